"""Theorem 1, the chain that proves it, and the case that has a closed form."""

import sympy

from dcusum.analysis.symbolic import cusum, dcusum, loss
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.analysis.symbolic.dcusum import STEPS, WIDTH
from dcusum.analysis.symbolic.evaluation import rational_in
from dcusum.analysis.symbolic.generator import POSITION
from dcusum.analysis.symbolic.loss import FUSION_THRESHOLD, REACH
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.brownian_gated import GATED, GATED_LOSS
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Appendix A", hypotheses=SECTION_3_1, over=EXACT_NETWORKS)

_PRINTED = r"\mathcal{J}[\tilde S]-\mathcal{J}[S]\le4K\Delta_{\max}"
_BOUND = 4 * K * Delta_max

claim(
    "theorem-1",
    at="Theorem 1",
    kind="result",
    title="In continuous time D-CUSUM loses at most 4KΔ",
    printed=_PRINTED,
    statement=r"This is for any thresholds, with both rules at the same $\gamma$.",
    formula=LOSS <= _BOUND,
    constant=r"""$\mathcal{J}$ is the true worst case, over the residuals that the sensors have not
yet sent. Where it is only bracketed, the upper end is this theorem's own argument. Networks with no
exact solution are simulated from unfavourable residuals, which can only understate it.""",
    uses=["theorem-1.chain", "threshold-equality"],
    if_refuted=Falsehood(
        "Second-order optimality in continuous time rests on this bound.", changes_conclusion=True
    ),
    only_if=[SOLVED],
)
check("theorem-1", formula=SIMULATED_LOSS <= _BOUND, over=SIMULATED, only_if=[QUICK_TO_SIMULATE])
check(
    "theorem-1",
    formula=GATED_LOSS <= _BOUND,
    neighbours={"3 for the factor 4": GATED_LOSS <= 3 * K * Delta_max},
    over=GATED,
)
claim(
    "eq-3.7",
    title="The bound of Theorem 1",
    statement=f"$${_PRINTED}$$",
    parts=["theorem-1"],
)

_GAP = J_at(nu_tilde + 2 * C) - J(S)
_EXPANDED = exp(-nu_tilde - 2 * C) - exp(-nu) + nu_tilde - nu + 2 * C

claim(
    "theorem-1.chain",
    title="The chain of inequalities that ends in 4C",
    formula={
        "Lemma 5(i)": LOSS <= _GAP,
        "by (3.5)": Eq(_GAP, _EXPANDED),
        "Lemma 5(ii)": _EXPANDED <= 4 * C,
    },
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["lemma-5", "theorem-1.last-step", "information-identity"],
    only_if=[RESOLVED],
)
erratum(
    "Proof of Theorem 1",
    r"the first inequality is put down to $S_{\tilde\nu+2C}\ge S_\nu$, which is true but says "
    "nothing of D-CUSUM",
    r"$S_{\tilde\nu+2C}\ge\tilde S_{\tilde\nu}$, from Lemma 5(i)",
)

claim(
    "theorem-1.later-alarm",
    kind="remark",
    title="The centralized rule at the raised threshold stops later",
    printed=r"S_{\tilde\nu+2C}\ge S_\nu",
    statement="The paper gives this for the chain's first inequality; it serves the last one.",
    formula=nu <= nu_tilde + 2 * C,
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["lemma-5.thresholds"],
    only_if=[SOLVED],
)


@claim(
    "theorem-1.last-step",
    title="The gap between two centralized delays is at most 4C",
    statement=r"If $|\nu-\tilde\nu|\le2C$, then $$\mathcal{J}[S_{\tilde\nu+2C}]-\mathcal{J}[S_\nu]"
    r"=(e^{-\tilde\nu-2C}-e^{-\nu})+(\tilde\nu-\nu)+2C\le4C,$$ and no smaller constant would do.",
    uses=["eq-3.5.closed-forms"],
    proved_for=r"all positive $\nu$, $\tilde\nu$ and $C$ within that range",
)
def last_step(_: Setting) -> Iterator[Evidence]:
    raised = FUSION_THRESHOLD + 2 * REACH
    printed = exp(-raised) - exp(-NU) + (FUSION_THRESHOLD - NU) + 2 * REACH
    yield Algebra(loss.delay_gap(), "==", printed, "the equality")
    # The range is swept by ν̃ + 2C = ν + above and 4C = above + below.
    above, below = sympy.symbols("above below", nonnegative=True)
    inside = loss.delay_gap().subs(FUSION_THRESHOLD, NU + above - 2 * REACH)
    # With above = log(1 + t), sympy can see that 1 − e^(−above) is not negative.
    growth = sympy.Symbol("t", nonnegative=True)
    room = sympy.expand(above + below - inside).subs(above, sympy.log(1 + growth))
    yield Algebra(below + sympy.factor(room - below), ">=", 0, "the inequality")
    yield Algebra(loss.largest_delay_gap(), "==", 4 * REACH, "its supremum")


@claim(
    "theorem-1.one-sensor",
    at="Theorem 1",
    kind="result",
    title="Theorem 1 for one sensor with equal thresholds",
    statement=r"With one sensor and thresholds $\pm\Delta$, $\mathcal{J}[\tilde S]-\mathcal{J}[S]"
    r"\le4\Delta$ for every $\gamma$, if the alarm is at the lowest multiple $m\Delta$ that meets "
    "the constraint. In closed form, "
    r"with $c=\Delta/(1-e^{-\Delta})$, $$\mathsf{E}_\infty[-u_{\tilde S}]=\psi(m\Delta)+"
    r"(c-1)(e^{m\Delta}-1),\qquad\mathcal{J}[\tilde S]=\mathcal{J}[S_{(m+1)\Delta-\log c}].$$ "
    r"The step below fails the constraint, so $\nu>(m-1)\Delta$.",
    hypotheses=[*SECTION_3_1, ONE_SENSOR],
    uses=["eq-3.5.closed-forms", "delay-increasing", "lemma-5.psi-increasing"],
    proved_for=r"every $\Delta>0$ and every $\gamma>0$",
    leans_on=[ITO, TIME_CHANGE, "the delay is longest when the statistic is 0, path by path"],
)
def one_sensor(_: Setting) -> Iterator[Evidence]:
    c, top = WIDTH / (1 - exp(-WIDTH)), STEPS * WIDTH
    yield Algebra(dcusum.gamma(), "==", cusum.gamma(top) + (c - 1) * (exp(top) - 1), r"$\gamma$")
    # Both closed forms of (3.5) are positive, so these two signs give 1 < c < e^Δ.
    for excess, positive, label in (
        (c - 1, cusum.delay(WIDTH), "$c>1$"),
        (exp(WIDTH) - c, cusum.gamma(WIDTH), r"$\log c<\Delta$"),
    ):
        ratio = rational_in(sympy.factor(excess / positive), WIDTH)
        yield Algebra(sympy.sign(ratio), "==", 1, label)
    bend = rational_in(dcusum.residual_penalty().diff(POSITION, 2), WIDTH)
    yield Algebra(bend, "<=", 0, "concave in the residual")
    yield Algebra(exp(dcusum.worst_residual()), "==", c * exp(-WIDTH), "the worst residual")
    equivalent = cusum.delay(top - dcusum.worst_residual())
    yield Algebra(dcusum.worst_delay(), "==", equivalent, r"$\mathcal{J}[\tilde S]$")
    # So the loss is below the gap between the centralized delays at (m + 1)Δ and (m − 1)Δ.
    below = sympy.Symbol("v", nonnegative=True)
    room = 2 * WIDTH - sympy.expand(cusum.delay(below + 2 * WIDTH) - cusum.delay(below))
    yield Algebra(2 * WIDTH - rational_in(room, WIDTH), "<=", 4 * WIDTH, "the loss")
