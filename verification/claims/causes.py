"""The causes behind the refuted claims, in the order in which a referee should read them."""

from dcusum.verification.judging.findings import Cause

CAUSES = [
    Cause(
        "fixed-alphabet",
        "In discrete time, with a fixed alphabet and rate, the loss grows like log γ",
        ["fixed-alphabet-optimality", "curves-show-second-order"],
        mechanism=r"""Section 3.2 aims to keep the *loss* $\mathcal{J}[\tilde S]-\mathcal{J}[S]$
bounded with 2 or 3 bits, and reads that off the figures. But a message names only the interval, or
*cell*, in which the overshoot fell, so on average it is worth
$\delta=\mathsf{E}_0[\ell-\tilde\ell]>0$ less than the data behind it. An alarm takes of order
$\log\gamma$ messages, and these shortfalls add up.""",
        effect=r"""With a fixed rate and any fixed number of bits the rule is not even first-order
optimal; the paper concedes this only for one bit. For its designs the slope is small, so the curves
look parallel. Theorem 2 allows for this growth, and the paper's own count of order
$\log\log\gamma$ bits is right. The abstract stands if "low-bit" means that many.""",
        correction=r"""For fixed thresholds, D-CUSUM is second-order optimal if the alphabet grows
so that $\delta\log\gamma$ stays bounded. With a positive density and second moments, of order
$\log\log\gamma$ bits are necessary and enough. For Gaussian or exponential tails the number is
about $\log_2\log\gamma$.""",
        example="fixed-alphabet-optimality",
        instance=r"""One of the paper's Gaussian sensors, with $r=3$ and two bits or three. The
ratio of the delays tends to $\mathsf{E}_0[\ell]/\mathsf{E}_0[\tilde\ell]$, which interval
arithmetic shows to be above 1.""",
    ),
    Cause(
        "sensors-start-together",
        "Lemma 4 fails because the sensors start together",
        [
            *("lemma-4", "lemma-4.bound", "lemma-4.equal-thresholds", "lemma-4-with-waiting-times"),
            *("eq-C.2", "eq-C.6", "eq-C.10", "eq-C.11"),
            *("lemma-4.senders-martingale", "lemma-4.recursion", "lemma-4.geometric-sum"),
        ],
        mechanism=r"""The lemma says that $\tilde\nu\le\log\gamma-\log\bar I_\infty$. But a
message is correlated with the wait before it. With a distant lower
threshold, or with skewed data, positive messages come quickly and negative ones slowly. All sensors
start afresh at time 0, so their first positive messages arrive together, and many sensors cross the
threshold before a negative one is due. The proof goes wrong at (C.2) and (C.10), which take the
order of the senders and their messages to say nothing about each other.""",
        effect=r"""A large network whose threshold is chosen by Lemma 4 can give a false alarm at
its first step. No correction smaller than a multiple of $K$ serves every $\gamma$. Theorem 2 is
unaffected: its $K\Theta(\Delta)$ absorbs the sum below. The printed inequality is true for a fixed
network once $\gamma$ is large, and, by a numerical test, for every $K$ and $\gamma$ with the
designs of Table 1.""",
        correction=r"""For every $\gamma>0$,
$$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)+\sum_{k=1}^K\log\mathsf{E}_\infty[\tau_1^k].$$
The sum may be left out if the sensors have long been running when the fusion center starts. For a
fixed network it may be replaced by $o(1)$ as $\gamma\to\infty$.""",
        example="lemma-4.bound",
    ),
    Cause(
        "simultaneous-messages",
        "Appendix C counts messages one at a time, but several can arrive together",
        ["lemma-4.message-clock"],
        mechanism="""D-CUSUM adds up all the messages of a step before it looks at the threshold.
Taken one by one, a positive message can cross it before a simultaneous negative one is counted.""",
        effect="Nothing changes: counting one by one never delays the alarm, and that is enough.",
        correction=r"$\tau_{\tilde{\mathcal{N}}}\le\tilde S$, in place of equality.",
        example="lemma-4.message-clock",
        instance=r"""Two of the paper's one-bit sensors, with $\tilde\nu<\Lambda_1$, send $+1$ and
$-1$ at the first step. Then $\tilde u_1=0$ and there is no alarm. But if the $+1$ is counted first,
$v_1=\Lambda_1$ and $\tilde{\mathcal{N}}=1$.""",
    ),
    Cause(
        "appendix-c-indices",
        "Two indices in Appendix C are misprinted",
        ["eq-C.3", "eq-C.9"],
        effect="Nothing changes: the rest of the proof uses the indices that are meant.",
        correction=r"$\min_{m=0,\ldots,n}v_m$ in (C.3); and $\phi_{n_{j-1}}$ in (C.9) and (C.10).",
        printed=r"$\min_{m=1,\ldots,n}v_m$; and $\phi_{n_j-1}$ in (C.9) and (C.10)",
    ),
    Cause(
        "last-cell",
        "The limit in Lemma 3 fails because the widest cell need not shrink",
        ["eq-3.9", "lemma-3", "lemma-3.limit", "llr-bounded-in-d"],
        mechanism=r"""The levels (3.8) cut the overshoot into $d$ equally likely cells, and such
cells widen towards the tail. If the tail is exponential with rate $a$, the last bounded cell has
the width $(\log2)/a$ for every $d$. So the $\epsilon$ of (3.9) need not vanish, nor need
$\theta$, which is larger. In no model does $\theta$ fall as a power of $d$, as the paper's count of
bits supposes. The largest message grows with $d$ too, and with it the proof's
$K\Theta(\Delta)$.""",
        effect=r"""The inequality of Lemma 3 stands, but it cannot show that a large alphabet keeps
the loss bounded. That conclusion is true all the same: the wide cells are rare, so $\delta$
does vanish, and we prove a bound whose other terms are free of $d$.""",
        correction=r"""Drop the limit in (3.9), and end Lemma 3 with
$\delta^k=\mathsf{E}_0[\ell_1^k-\tilde\ell_1^k]\to0$ as $d\to\infty$, uniformly in the thresholds.
For fixed $K$ and a large alphabet, Theorem 2 holds with $\max_k\delta^k$ for $\theta$.""",
        example="lemma-3.limit",
        instance=r"""One sensor, whose $u_1$ has the density $\frac23e^{-x}$ for $x>0$ and
$\frac23e^{2x}$ for $x<0$ after the change. At any thresholds $\bar\epsilon_j=\log\frac{d}{d-j}$, so
$\theta\ge\epsilon=\log2$ for every $d\ge2$.""",
    ),
    Cause(
        "worst-case",
        "D-CUSUM's worst case is not a change at time 0",
        ["worst-case-at-zero", "theorem-2.fresh-messages", "eq-3.18"],
        mechanism=r"""The proof of Theorem 2 takes $\tilde y$ for the whole state at the change, and
what the sensors send next for independent of the past. But between its messages a sensor holds a
residual that it has not sent. If the change comes while the residuals are near their lower
thresholds, the sensors must first work them off.""",
        effect=r"""Lorden's delay is larger than the delay from time 0, also for the paper's own
designs, and the first equality of (3.18) fails. The excess is at most of order $K\Delta$, so
Theorem 2 stands, with a larger constant.""",
        correction=r"""$\mathcal{J}[\tilde S]=\sup_x\mathsf{E}_0^x[u_{\tilde S}]$, where
$\mathsf{E}_0^x$ starts from the residuals $x$ and from $\tilde y=0$. In (3.18) it replaces
$\mathsf{E}_0$ for D-CUSUM.""",
        example="worst-case-at-zero",
    ),
    Cause(
        "positive-part",
        "The recursion for ỹ takes the positive part too early",
        ["fusion-recursion", "theorem-2.recursion"],
        effect="Nothing changes: the alarm is the same.",
        correction=r"""$\tilde y_{\tau_n}=(\tilde y_{\tau_n-}+\omega_{\tau_n})^+$, in Section 3.1
and in the proof of Theorem 2.""",
        printed=r"""$\tilde y_{\tau_n}=(\tilde y_{\tau_n-})^++\omega_{\tau_n}$, in the notation of
the proof of Theorem 2""",
    ),
    Cause(
        "signed-errors",
        "The proof of Lemma 8 takes the quantization errors to be nonnegative",
        ["lemma-8.nonnegative-error"],
        mechanism=r"""The proof applies (E.2), which needs nonnegative terms, to
$\ell_n^k-\tilde\ell_n^k$. But $\tilde\ell$ lies inside its cell, so the error has both signs.""",
        effect="Nothing changes: the positive part of the error has the same bound on its mean.",
        correction=r"Apply (E.2) to $\zeta_n^k=(\ell_n^k-\tilde\ell_n^k)^+$.",
        example="lemma-8.nonnegative-error",
        instance=r"""Any sensor whose sum ends just above its threshold $\bar\Delta$. By Lemma 2 the
message is worth $\bar\Delta+\bar R_1$, so the error is nearly $-\bar R_1<0$.""",
    ),
    Cause(
        "order-of-a-ratio",
        "Appendix E has an equality of orders where only a bound holds",
        ["lemma-8.orders"],
        effect="Nothing changes: only the bound is used.",
        correction=r"""In the bound on $\mathsf{E}_0[m_{\tilde S}]$, the last term is $K\Theta(1)$,
not $K\Theta(\Delta)$.""",
        instance=r"""With $\Delta$ for each $\Theta(\Delta)$, the display reads
$(\log\gamma+K\Delta)/\Delta=\log\gamma/\Delta+K$. The last term does not grow with $\Delta$.""",
        example="lemma-8.orders",
        printed=r"in effect, $K\Theta(\Delta)/\Theta(\Delta)=K\Theta(\Delta)$",
    ),
    Cause(
        "lossless-quantizer",
        "Q-CUSUM can be optimal when the data have few values",
        ["q-cusum-suboptimal"],
        mechanism=r"""Section 2.2.1 says that $r\bar I_0>\hat I_0$ for any thresholds. A quantizer
loses information only where it merges two values of the likelihood ratio. A coin toss has two
values, so one bit sent at every step loses nothing.""",
        effect="""Q-CUSUM is then CUSUM itself. No result on D-CUSUM uses the sentence, and it is
true of the paper's Gaussian experiments.""",
        correction=r"""$r\bar I_0>\hat I_0$, provided that some $u_r^k$ takes more than $b$
values.""",
        example="q-cusum-suboptimal",
        instance=r"""Take one sensor that tosses a coin whose chance goes from ¼ to ¾, with $r=1$,
$b=2$ and $\Gamma_1=0$. Then $\hat I_0=r\bar I_0$.""",
    ),
    Cause(
        "longer-blocks",
        "A longer period need not degrade Q-CUSUM",
        ["block-error-grows"],
        mechanism=r"""Section 3.2 argues that a longer block is quantized more coarsely, and so
serves worse. But the two laws of a long block hardly overlap, so one bit keeps a growing share of
its information, and in the end $r\bar I_0/\hat I_0$ falls.""",
        effect=r"""The remark is a heuristic that no theorem uses, and it needs long blocks and a
huge $\gamma$ to fail. At the figures' $\gamma$ the longer period is indeed the slower.""",
        correction="Add “at moderate false-alarm periods”.",
        example="block-error-grows",
        instance=r"Five of the paper's Gaussian sensors, as $\gamma\to\infty$.",
    ),
    Cause(
        "mei-reports",
        "The times (2.12) need a strict inequality",
        ["eq-2.12"],
        correction=r"Write $t>\tau_{n-1}^k$ in (2.12).",
        printed=r"$t\ge\tau_{n-1}^k$, so that time never moves past the first report",
    ),
    Cause(
        "table-1",
        "One entry of Table 1 is wrong",
        ["table-1*"],
        effect="No theorem uses the table.",
        correction=r"This is $\Lambda_2$ for $d=2$ and $r=3$; the other entries are right.",
        example="table-1.b-r3-llr-2",
        printed=r"$\Lambda_2=2.94$",
    ),
    Cause(
        "large-network",
        "A large network needs less communication than Section 3.1 says",
        ["large-network"],
        mechanism=r"""After Theorem 1 the paper says that the loss stays bounded as $K\to\infty$
only at a high rate, with $K\Delta_{\max}=O(1)$. That rate comes from an upper bound, and is not
necessary. The bound lets
every sensor hold back a whole threshold at once. Independent Brownian sensors hold back amounts of
either sign, whose mean is of order $\Delta^2$.""",
        effect=r"""The error is on the safe side. For identical Brownian sensors with thresholds
$\pm\Delta$ it is enough that $K\Delta^2\log K$ stays bounded. Theorem 1 stands, and in its full
generality its factor 4 cannot be lowered.""",
        correction=r"Write “if” for “only if”: the property is preserved if $K\Delta_{\max}=O(1)$.",
        example="large-network",
        instance=r"""Take $K$ identical Brownian sensors with $\Delta=K^{-2/3}$. Then
$K\Delta\to\infty$, and yet the loss tends to 0.""",
    ),
    Cause(
        "missing-half",
        "A factor ½ is missing before the quadratic variation",
        ["eq-3.5*", "eq-A.1", "lemma-5.psi", "information-identity"],
        mechanism=r"""Before the change $e^u$ is a martingale, so by Itô's formula $u$ falls at half
the rate at which $\langle u\rangle$ grows. The paper equates the two means, in (3.5) and again in
Appendix A. A Brownian motion that gains the drift $\mu$ has $\mathsf{E}_0[u_t]=\mu^2t/2$ and
$\langle u\rangle_t=\mu^2t$.""",
        effect=r"""None on the results. The closed forms for $\gamma$ and $\mathcal{J}[S]$ are
right, and the proofs use only that the two means are proportional.""",
        correction=r"""$\mathsf{E}_0[u_T]=\frac12\mathsf{E}_0[\langle u\rangle_T]$ and
$\mathsf{E}_\infty[-u_T]=\frac12\mathsf{E}_\infty[\langle u\rangle_T]$.""",
        example="information-identity",
        instance=r"""A Brownian motion that gains the drift 1 has $\mathsf{E}_0[u_1]=\frac12$ and
$\langle u\rangle_1=1$.""",
        printed=r"$\mathsf{E}_0[u_T]=\mathsf{E}_0[\langle u\rangle_T]$, here and in (3.5)",
    ),
    Cause(
        "threshold-in-steps",
        "D-CUSUM cannot meet every γ with equality",
        ["threshold-equality"],
        mechanism=r"""After (3.4), $\tilde\nu$ is defined by
$\mathsf{E}_\infty[-u_{\tilde S}]=\gamma$. The fusion statistic moves in jumps, so the left side
rises in steps and skips most values.""",
        effect="Nothing changes: Lemma 5 and Theorem 1 keep their constants.",
        correction=r"""Take any $\tilde\nu\le\nu+2K\Delta_{\max}$ with
$\mathsf{E}_\infty[-u_{\tilde S}]\ge\gamma$, as (2.5) allows.""",
        example="threshold-equality",
        printed=r"""$\tilde\nu$ solves $\mathsf{E}_\infty[-u_{\tilde S}]=\gamma$; but the left side
rises in steps""",
    ),
    Cause(
        "correlated-slips",
        "Two formulas of Section 4 are misprinted",
        ["correlated-model", "correlated-local-ratio"],
        effect="Nothing changes: Theorem 1 extends to correlated sensors, as the paper says.",
        correction=r"""The drift term is $\mu^k(t-\tau)^+$; as printed, the path jumps at the
change. A sensor's own log-likelihood ratio must be divided by its variance $\Sigma_{kk}$.""",
        example="correlated-model",
        printed=r"$\mathbf{1}_{\{t>\tau\}}\mu^kt$; and $\mu^k\xi_t^k-(\mu^k)^2t/2$",
    ),
    Cause(
        "sign-in-b4",
        "A sign in (B.4) is misprinted",
        ["eq-B.4"],
        mechanism=r"Before the change $u_1^k$ has the mean $-I_\infty^k$, not $I_\infty^k$.",
        effect="Nothing changes: with the other sign the chain ends in the printed bound.",
        correction=r"Write $(u_1^k+I_\infty^k)^2$ for $(u_1^k-I_\infty^k)^2$.",
        example="eq-B.4",
        printed=r"$(u_1^k-I_\infty^k)^2$",
    ),
    Cause(
        "second-moment-before",
        "A second moment before the change is used and not assumed",
        ["lemma-1.finite-variance", "theorem-2.moments"],
        mechanism=r"""Lemma 1 assumes a finite second moment after the change only. Its proof, and
that of Theorem 2, use the one before the change too, and the first does not imply the second.""",
        effect="Nothing changes. Lemma 1 is true with no second moment at all.",
        correction=r"Assume $\mathsf{E}_i[(u_1^k)^2]<\infty$ for $i=0,\infty$, as Lemma 3 does.",
        example="lemma-1.finite-variance",
        instance=r"""With the densities $12x^2/(1+x)^5$ before the change and $e^{-x}$ after it,
$\mathsf{E}_0[u_1^2]$ is finite and $\mathsf{E}_\infty[u_1^2]$ is not.""",
        printed=r"""Lemma 1 and Theorem 2 assume only $\mathsf{E}_0[(u_1^k)^2]<\infty$; their proofs
use $\mathsf{E}_\infty$ too""",
    ),
]
