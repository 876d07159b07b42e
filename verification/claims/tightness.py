"""What the report draws and says of each bound, and what stays open.

The words hold no computed figure, and no claim's id: they are for a reader of the paper.
"""

from dcusum.verification.results.schema import Bound, OpenQuestion, Tightness

_BROWNIAN = {"sensors": "ν̃ = Δ = 2", "thresholds": "K = 3, ν̃ = Δ", "gamma": "K = 2, Δ = 0.5"}
_SENSORS = {"thresholds": "d = 2", "levels": "Δ = 1"}
_NETWORKS = {
    "sensors": "shift 0.25, Δ = 0.5, ν̃ = 5",
    "thresholds": "K = 2, ν̃ = 25",
    "gamma": "K = 2, r = 3",
    "levels": "K = 1, r = 3, ν̃ = 2",
}

TIGHTNESS = [
    Tightness(
        "theorem-1",
        [
            Bound(
                ("theorem-1", ""),
                [("repair.theorem-1", "the loss"), ("repair.theorem-1.brownian", "the loss")],
                _BROWNIAN,
            )
        ],
        in_brief=r"""The sharp bound is $(4K-2)\Delta_{\max}$, so no factor below 4 serves every
$K$. For Brownian sensors with all thresholds equal it is $(2K-1)\Delta$, about half, and even that
is approached only for large $\Delta$.""",
        slack=r"""Brownian sensors come closest when $\Delta$ is large, and the bound is then about
$4K/(2K-1)$ times their loss; its slack grows like $K\Delta$ and not with $\gamma$, and for
small $\Delta$ the computed loss is only of order $\Delta^2$.""",
        constant=r"""$(2K-1)\Delta$ for Brownian sensors with one threshold. Under the theorem's own
hypotheses it is $(4K-2)\Delta_{\max}$, which two or more sensors whose drift is switched on and off
approach, so the printed 4 cannot be lowered.""",
        loosest="lemma-5.thresholds",
        why_loose=r"""It lets the two rules' thresholds differ by $2K\Delta$, and so charges the
residuals twice. For Brownian sensors the thresholds differ far less.""",
    ),
    Tightness(
        "lemma-1",
        [
            Bound(
                ("lemma-1", "the paper's constant"),
                [("repair.lemma-1", r"with $\kappa$"), ("repair.lemma-1.elementary", "the delay")],
                {"sensors": "ν = 50", "gamma": "K = 1"},
                as_slack=True,
            )
        ],
        in_brief=r"""The term $\log\gamma$ is right, and the correction is loose: for identical
sensors it is of order 1, not $K$.""",
        slack=r"""The slack of Appendix B's bound does not grow with $\gamma$, but it is linear in
$K$ and grows without limit as the shift shrinks. Ours is nearly attained by one sensor with a small
shift and a high threshold.""",
        constant=r"""The true order of the correction is 1, not $K$ or $\log K$: $K$ like sensors
have $\mathcal{J}[S]\ge\log\gamma+c_1\sqrt K-c_2$. For unlike sensors with bounded averages we
prove $\log K+O(1)$. Neither needs a second moment.""",
        loosest="eq-B.5",
        why_loose=r"""The chance that one test ends in an alarm is bounded as if $K$ were 1, and
that bound divides both terms of order $K$. Those terms arise because (B.2) leaves the overshoot out
of the delay, while (B.9) still charges it to $\gamma$.""",
        is_order=True,
    ),
    Tightness(
        "lemma-2",
        [
            Bound(
                ("lemma-2.top-cell", "tail moment, upper side"),
                [("repair.lemma-2", "by $G$, upper side")],
                _SENSORS,
                "(3.15)",
            )
        ],
        in_brief=r"The order is right. The proof's constant grows with $d$, and need not.",
        slack=r"""The bound is nearest with one level. Its slack grows with $d$, like $\log^2d$ when
overshoots are exponential, and settles as the thresholds grow.""",
        constant=r"""$\Theta(1)=(\frac12+\mathsf{E}_0[u_1^+]/I_0)/I_0$, whatever the alphabet and
the thresholds.""",
        loosest="eq-D.3",
        why_loose=r"""It bounds $u_1(u_1-\bar\epsilon_{d-1})^+$ by $u_1^2$, which gives away a
factor that grows with the last level.""",
        is_order=True,
    ),
    Tightness(
        "lemma-3",
        [Bound(("lemma-3.bound", "bound"), [("repair.lemma-3", "by the cells")], _SENSORS)],
        in_brief=r"Never tight. With light tails $\delta$ falls like $1/d$, and $\theta$ does not.",
        slack=r"""It is never tight. With light tails the loss falls at least like $1/d$ while
$\theta$ falls slowly or not at all, so their ratio grows almost like $d$, at any thresholds.""",
        constant=r"1 for the printed 2. With light tails the loss is at most a constant over $d$.",
        loosest="eq-D.4",
        why_loose=r"""It charges every bounded cell the width of the widest, and forgets that
$\tilde\ell$ already corrects for most of the overshoot.""",
        caveat="the bound holds, the limit fails",
        is_order=True,
    ),
    Tightness(
        "lemma-4",
        [
            Bound(
                ("lemma-4.bound", ""),
                [("repair.lemma-4", ""), ("repair.lemma-4.periods", "")],
                _NETWORKS,
                as_slack=True,
            ),
            Bound(
                ("lemma-4.bound", ""),
                [("repair.lemma-4", ""), ("repair.lemma-4.periods", "")],
                {"sensors": "thresholds (−8, 0.5), ν̃ = 0.03K"},
                "Where it fails.",
                as_slack=True,
            ),
        ],
        in_brief=r"""Off by a multiple of $K$ where it fails. For Gaussian data with equal
thresholds its slack grows with $\log K$ and $\Delta$, and not with $\gamma$.""",
        slack=r"""With Gaussian data and equal thresholds the slack does not grow with $\gamma$ or
$d$, and grows with $\log K$ and with the thresholds; where positive messages are quick and negative
ones slow, the bound fails by a multiple of $K$.""",
        constant=r"""$\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}$ for one sensor or a stationary
start, where the paper has $e^{\tilde\nu}/K$. From the paper's start, a correction to
$\tilde\nu$ that serves all sensors and every $\gamma$ must be linear in $K$.""",
        loosest="eq-C.4",
        why_loose="It lets every sensor speak at every step.",
        caveat="true for large γ",
    ),
    Tightness(
        "lemma-5",
        [Bound(("lemma-5.thresholds", ""), [("repair.theorem-1", "both ways")], _BROWNIAN, "(ii)")],
        in_brief="Nearly attained in general, and very loose for Brownian sensors.",
        slack=r"""It is nearly attained by many sensors whose drift is switched on and off. For
Brownian sensors with $\tilde\nu=\Delta$ the gap grows only like $\log K$ and $\log\Delta$, so the
slack is nearly the whole bound. Part (i) is about paths, and has no curve.""",
        constant=r"""$\tilde\nu-\nu\le(2K-2)\Delta_{\max}$, and that is approached. The other
way, $\nu-\tilde\nu$ is at most the sum of all the thresholds.""",
        loosest="lemma-5.sums",
        why_loose=r"""It puts all $K$ residuals at the same extreme at once, though they are
independent and take both signs.""",
    ),
    Tightness(
        "lemma-6",
        [Bound(("lemma-6", "mean message"), [("repair.lemma-6", "mean message")], _SENSORS)],
        in_brief="Tight for large thresholds, with the constant 1 in both orders.",
        slack=r"""The mean message exceeds the bound by about the mean overshoot, so their ratio
tends to 1 as the thresholds grow. For small thresholds the proof's bound is negative, and it
worsens as $d$ grows; ours does neither.""",
        constant=r"""1 in both orders: with equal thresholds, $\Lambda_{\max}/\Delta$ and
$\mathsf{E}_0[\tilde\ell_1]/\Delta$ tend to 1.""",
        loosest="lemma-6.mean",
        why_loose="It gives each positive message the least worth, and each negative one the most.",
        caveat="for a fixed alphabet",
        is_order=True,
    ),
    Tightness(
        "theorem-2",
        [
            Bound(
                ("theorem-2", "with θ"),
                [("repair.theorem-2.sharp", "the loss"), ("repair.theorem-2", "the loss")],
                _NETWORKS,
            )
        ],
        in_brief=r"""The loss does grow like $\log\gamma$ and like $K\Delta$. But its slope in
$\log\gamma$ is set by what a message really loses, which is far less than $\theta$.""",
        slack=r"""The computed loss grows in proportion to $\log\gamma$, $K$ and $\Delta$, as the
bound does. But $\theta$ is far above what a message really loses, so the slack grows like
$\log\gamma$, and it falls only slowly with $d$.""",
        constant=r"""The exact slope in $\log\gamma$ is $c-1$, where $c$ is the data's rate of
information over the messages'. The loss less $(c-1)\log\gamma$ has a limit, which we give, or a
known range if the messages' values lie on a lattice. On the paper's four designs, with $K=5$, our
bound is less than 3 times the loss at each threshold tried.""",
        loosest="lemma-8.sensor-loss",
        why_loose=r"It charges each message $\theta$, where its mean error is only $\delta$.",
        caveat="for a fixed alphabet",
        is_order=True,
    ),
    Tightness(
        "lemma-7",
        [
            Bound(("eq-E.3", "as Lemma 8 uses it"), [], {"thresholds": "ζ = ℓ̃"}, "(E.3)"),
            Bound(("eq-E.3", "")),
            Bound(("eq-E.2", "")),
        ],
        in_brief="Tight: the 2 in (E.3) cannot be lowered.",
        slack=r"""(E.1) is an identity, and (E.2) and (E.3) leave out one term of it. The slack of
(E.2) is the mean of that term. That of (E.3) is at most $4M^k$, for every stopping time.""",
        constant=r"""The 2 in (E.3) cannot be lowered. It is approached by stopping as soon as a
rare long silence has begun.""",
        loosest="eq-E.3",
        why_loose="It puts the omitted term and the mean at opposite extremes.",
    ),
    Tightness(
        "lemma-8",
        [
            Bound(("eq-E.5", "with θ"), [("repair.lemma-8", "unseen")], _NETWORKS, "(E.5)"),
            Bound(
                ("theorem-2.decoded-mean", "explicit"),
                [("repair.lemma-8", "decoded")],
                _NETWORKS,
                "(E.4), on average",
                as_slack=True,
            ),
        ],
        in_brief=r"""(E.4) has the right term $\log\gamma$, and is off by an order $K\Delta$; (E.5)
is loose for Theorem 2's reason.""",
        slack=r"""(E.4) is off by a term of order $K\Delta$, whatever $\gamma$ is. The slack of
(E.5) grows like $\log\gamma$, because $\theta$ is far above what a message really loses.""",
        constant=r"""The exact slope $c-1$ in place of $\theta/\Theta(\Delta)$. The slack is then of
order $K\Delta$, and free of $\gamma$.""",
        loosest="lemma-8.sensor-loss",
        why_loose=r"It charges each message $\theta$, where its mean error is only $\delta$.",
        caveat="for a fixed alphabet",
        is_order=True,
    ),
]

OPEN_QUESTIONS = [
    OpenQuestion(
        "repair.bits.necessary",
        r"""For any number of sensors, the loss is bounded only if $\delta\log\gamma$ is, where
$\delta$ is what a message loses. We prove it for one sensor, and for more up to a factor
$\Lambda_{\max}$, which settles the order of the number of bits.""",
        is_conjecture=True,
    ),
    OpenQuestion(
        "repair.lemma-4.gaussian",
        r"""Lemma 4 is true as printed for identical Gaussian sensors with equal thresholds. We
prove it for large $K$, and for every $K$ under a condition that each design we tried meets.""",
        is_conjecture=True,
    ),
    OpenQuestion("lemma-4.bound", "The smallest network for which Lemma 4 can fail."),
    OpenQuestion(
        "repair.theorem-1.brownian",
        r"""The best constant in Theorem 1 for Brownian sensors with unequal thresholds. It lies
between $2K-1$ and $4K-2$.""",
    ),
]
