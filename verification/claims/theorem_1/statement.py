"""Theorem 1, the chain that proves it, and the case that has a closed form."""

from collections.abc import Iterator

import sympy
from sympy import exp

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.estimate import exp as exp_of
from dcusum.analysis.symbolic import cusum, dcusum, loss
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.analysis.symbolic.dcusum import STEPS, WIDTH
from dcusum.analysis.symbolic.evaluation import evaluate, rational_in
from dcusum.analysis.symbolic.generator import POSITION
from dcusum.analysis.symbolic.loss import FUSION_THRESHOLD, REACH
from dcusum.verification.claims.symbols import brownian as networks
from dcusum.verification.claims.symbols.brownian import (
    AT_A_THRESHOLD,
    EQUALITY,
    ITO,
    LOSS,
    NETWORKS,
    RESOLVED,
    SHORT_RUNS,
    SOLVED,
    TIME_CHANGE,
    centralized_delay,
    matched,
    simulated,
    widths,
    worst_case,
)
from dcusum.verification.claims.symbols.hypotheses import CONTINUOUS_TIME, ONE_SENSOR
from dcusum.verification.language.cases import Domain, grid
from dcusum.verification.language.claim import (
    Consequence,
    check,
    declare,
    erratum,
    proof,
)
from dcusum.verification.language.evidence import Algebra, Evidence, Link, agree, at_most, chain
from dcusum.verification.language.setting import Setting

_BOUND = r"$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le4K\Delta_{\max}$$"


declare(
    "theorem-1",
    at="Theorem 1",
    kind="result",
    title="In continuous time D-CUSUM loses at most 4KΔ",
    statement=rf"For any $\gamma$ and any thresholds, {_BOUND} Where no $\tilde\nu$ gives exactly "
    r"$\gamma$, any up to $\nu+2K\Delta_{\max}$ that meets the constraint will do, and the lowest "
    r"such rule is checked. $\mathcal{J}$ is the true worst case, over the residuals that the "
    "sensors have not yet sent. Networks with no exact solution are simulated from unfavourable "
    "residuals, which can only understate it.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["theorem-1.chain", "threshold-equality"],
    if_refuted=Consequence(
        "false statement", True, "Second-order optimality in continuous time rests on this bound."
    ),
)
declare(
    "eq-3.7",
    at="(3.7)",
    title="The bound of Theorem 1",
    statement=_BOUND,
    hypotheses=[CONTINUOUS_TIME],
    parts=["theorem-1"],
)


@check("theorem-1", over=NETWORKS, only_if=[SOLVED])
def exactly(setting: Setting) -> Iterator[Evidence]:
    yield at_most(networks.loss(setting), 4 * widths(setting).reach, label=LOSS)


@check("theorem-1", over=networks.SIMULATED, only_if=[SHORT_RUNS])
def by_simulation(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    delay, centralized = simulated(setting)
    yield at_most(delay - centralized.delay, 4 * widths(setting).reach, label=LOSS)
    if networks.is_solved(setting):
        yield agree(matched(setting).gamma, centralized.gamma, label=r"$\gamma$")
        if RESOLVED.test(setting):
            yield agree(worst_case(setting)[0], delay, label=r"$\mathcal{J}[\tilde S]$")


declare(
    "theorem-1.chain",
    at="Appendix A",
    title="The chain of inequalities that ends in 4C",
    statement=r"$$\mathcal{J}[\tilde S_{\tilde\nu}]-\mathcal{J}[S_\nu]\le"
    r"\mathcal{J}[S_{\tilde\nu+2C}]-\mathcal{J}[S_\nu]$$ "
    r"$$=(e^{-\tilde\nu-2C}-e^{-\nu})+(\tilde\nu-\nu)+2C\le4C$$",
    hypotheses=[CONTINUOUS_TIME, EQUALITY],
    uses=["lemma-5", "theorem-1.last-step", "information-identity"],
)
erratum(
    "proof of Theorem 1",
    r"the first inequality is put down to $S_{\tilde\nu+2C}\ge S_\nu$, which is true but says "
    "nothing of D-CUSUM",
    r"$S_{\tilde\nu+2C}\ge\tilde S_{\tilde\nu}$, from Lemma 5(i)",
)


@check("theorem-1.chain", over=AT_A_THRESHOLD, only_if=[SOLVED, RESOLVED])
def link_by_link(setting: Setting) -> Iterator[Evidence]:
    centralized, reach = matched(setting), widths(setting).reach
    raised = Estimate(setting.dcusum.threshold) + 2 * reach
    printed = exp_of(-raised) - exp_of(-centralized.threshold) + raised - centralized.threshold
    yield from chain(
        worst_case(setting)[0] - centralized.delay,
        Link("<=", centralized_delay(raised) - centralized.delay, "Lemma 5(i)"),
        Link("==", printed, "by (3.5)"),
        Link("<=", 4 * reach, "Lemma 5(ii)"),
    )


declare(
    "theorem-1.later-alarm",
    at="Appendix A",
    kind="remark",
    title="The centralized rule at the raised threshold stops later",
    statement=r"$S_{\tilde\nu+2C}\ge S_\nu$, which is to say $\tilde\nu+2C\ge\nu$. This is the "
    "reason printed for the chain's first inequality; it serves the last one.",
    hypotheses=[CONTINUOUS_TIME, EQUALITY],
    uses=["lemma-5.thresholds"],
)


@check("theorem-1.later-alarm", over=AT_A_THRESHOLD, only_if=[SOLVED])
def later_alarm(setting: Setting) -> Iterator[Evidence]:
    terms = setting.dcusum.threshold, 2 * widths(setting).reach
    yield at_most(matched(setting).threshold, *terms, label="thresholds")


declare(
    "theorem-1.last-step",
    at="Appendix A",
    title="The gap between two centralized delays is at most 4C",
    statement=r"If $|\nu-\tilde\nu|\le2C$, then $$\mathcal{J}[S_{\tilde\nu+2C}]-\mathcal{J}[S_\nu]"
    r"=(e^{-\tilde\nu-2C}-e^{-\nu})+(\tilde\nu-\nu)+2C\le4C,$$ and no smaller constant would do.",
    uses=["eq-3.5.closed-forms"],
)


@proof("theorem-1.last-step", domain=r"all positive $\nu$, $\tilde\nu$ and $C$ within that range")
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


declare(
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
    hypotheses=[CONTINUOUS_TIME, ONE_SENSOR],
    uses=["eq-3.5.closed-forms", "delay-increasing", "lemma-5.psi-increasing"],
)


@proof(
    "theorem-1.one-sensor",
    domain=r"every $\Delta>0$ and every $\gamma>0$",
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
    yield Algebra(2 * WIDTH - rational_in(room, WIDTH), "<=", 4 * WIDTH, LOSS)


@check(
    "theorem-1.one-sensor",
    over=Domain(grid(drift=1, thresholds=[(0.03, 0.03), (0.7, 0.7), (5, 5)], threshold=3.85)),
)
def one_sensor_in_numbers(setting: Setting) -> Iterator[Evidence]:
    width = widths(setting).largest
    values = {WIDTH: width, STEPS: -(-setting.dcusum.threshold // width)}
    yield agree(evaluate(dcusum.gamma(), values), matched(setting).gamma, label=r"$\gamma$")
    derived = evaluate(dcusum.worst_delay(), values)
    yield agree(derived, worst_case(setting)[0], label=r"$\mathcal{J}[\tilde S]$")
