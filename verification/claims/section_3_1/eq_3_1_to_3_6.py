"""What the sensors send and what the fusion center makes of it: (3.1) to (3.4), and (3.6)."""

import sympy

from dcusum.analysis.detectors.dcusum import SensorEncoder
from dcusum.analysis.estimate import apply, as_estimate
from dcusum.analysis.exact.brownian.cusum import psi_inverse
from dcusum.analysis.rules.dcusum import DCusum
from dcusum.analysis.symbolic import dcusum
from dcusum.verification.claims.symbols import brownian_paths as paths
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.brownian_gated import GATED, GATED_LEAD
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3", hypotheses=SECTION_3_1)

definition("eq-3.1", "the times at which a sensor sends")
definition("eq-3.2", "a sensor's message, from the side of its exit and the size of its overshoot")
definition("eq-3.3", "the one-bit message")
definition("eq-3.4", "the fusion center's statistic and the D-CUSUM alarm")

erratum(
    "after (3.1)",
    r"the interval $[\tau_{n-1}^k,\tau^k_{\tau_n^k}]$",
    r"$[\tau_{n-1}^k,\tau_n^k]$",
)
erratum(
    "after (3.2)",
    r"$\bar\Delta_j$ and $\underline\Delta_j$ are defined for $j\le d$",
    r"for $j\le d+1$, since the next display needs "
    r"$\bar\Delta_{d+1}=\underline\Delta_{d+1}=\infty$",
)


@claim(
    "message-cells",
    title="A message names the cell between two successive edges",
    hypotheses=(),
    statement=r"With $\bar\Delta_j=\bar\Delta+\bar\epsilon_{j-1}$, rule (3.2) sends $j$ when "
    r"$\bar\Delta_j\le\ell<\bar\Delta_{j+1}$, and likewise $-j$ on the lower side.",
    uses=["eq-3.2"],
    over=Domain(
        [case(GAUSSIAN, period=3, levels=2), case(GAUSSIAN, thresholds=(3, 0.5), levels=4)]
    ),
)
def cells(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    for side, edges in ((1, sensor.upper), (-1, sensor.lower)):
        overshoots = [edge - edges[0] for edge in edges]
        for size in (*edges, *(edge * (1 - 1e-6) for edge in edges[1:]), 2 * edges[-1]):
            by_overshoot = side * sum(level <= size - edges[0] for level in overshoots)
            by_edges = SensorEncoder(sensor).add(side * size)
            yield equal(by_overshoot, by_edges, label="same message", where={"ℓ": side * size})
            open_below = side * sum(edge < size for edge in edges)
            yield neighbour("cells that are open at their lower edge", equal(open_below, by_edges))


@claim(
    "message-bits",
    kind="remark",
    title="A message takes one bit for its side and log₂ d for its size",
    statement=r"$$\lceil\log_2(2d)\rceil=1+\lceil\log_2 d\rceil$$",
    proved_for=r"every $d\ge1$",
)
def bits(_: Setting) -> Iterator[Evidence]:
    levels = sympy.Symbol("d", positive=True, integer=True)
    whole = sympy.ceiling(sympy.expand(sympy.log(2 * levels, 2)))
    yield Algebra(whole, "==", 1 + sympy.ceiling(sympy.log(levels, 2)), "bits")


claim(
    "eq-3.6",
    title="One bit a message recovers a sensor's log-likelihood ratio",
    statement=r"With continuous paths each $\ell_n^k$ is $\bar\Delta^k$ or $-\underline\Delta^k$, "
    r"so the bits determine $$\tilde u_t^k=u^k_{\tau^k(t)}=\sum_{n=1}^{m_t^k}\ell_n^k.$$",
    uses=["eq-3.1", "eq-3.3"],
)
paths.check_pathwise("eq-3.6", paths.DECODED)


def _after_a_message(held: sympy.Expr, received: sympy.Expr) -> sympy.Expr:
    """ỹ by (3.4), measuring ũ from its running minimum before the message."""
    return held + received - sympy.Min(0, held + received)


@claim(
    "fusion-recursion",
    at="Section 3.1",
    title="The printed recursion gives the fusion statistic",
    statement=r"The statistic of (3.4) obeys $$\tilde y_{\tau_n^k}=(\tilde y_{\tau_n^k-})^+"
    r"+\bar\Delta^k\mathbf{1}\{z_n^k=1\}-\underline\Delta^k\mathbf{1}\{z_n^k=-1\}.$$",
    uses=["eq-3.4", "eq-3.6"],
    if_refuted=Misprint(
        r"The infimum in (3.4) includes the present, so $\tilde y$ is never negative, while the "
        r"recursion can be. Either the infimum should stop short of $t$, as in (2.3), or the "
        "positive part should come last. The alarm is the same.",
    ),
)
def recursion_as_printed(_: Setting) -> Iterator[Evidence]:
    held = sympy.Symbol("y", nonnegative=True)
    lower = sympy.Symbol("Delta", positive=True)
    printed = sympy.Max(held, 0) - lower
    yield Algebra(_after_a_message(held, -lower), "==", printed, "$z=-1$", {held: 0, lower: 1})


@claim(
    "repair.fusion-recursion",
    at="Section 3.1",
    title="The recursion with the positive part taken last",
    statement=r"If the messages of one instant add up to $\omega$, the statistic of (3.4) becomes "
    r"$(\tilde y_-+\omega)^+$. This is the positive part of what the printed recursion gives, so "
    "both raise the same alarm.",
    hypotheses=SECTION_3_1,
    uses=["eq-3.4", "eq-3.6"],
    repairs=["fusion-recursion"],
    proof=r"Measured from its old minimum, $\tilde u$ moves to $\tilde y_-+\omega$, and the "
    r"minimum moves to $\min(0,\tilde y_-+\omega)$. The difference is $(\tilde y_-+\omega)^+$. "
    r"If the printed statistic had the positive part $\tilde y_-$ before the message, it is "
    r"$\tilde y_-+\omega$ after it, so by induction its positive part is always $\tilde y$.",
    proved_for="every state and every message",
)
def recursion_by_cases(_: Setting) -> Iterator[Evidence]:
    held, size = sympy.symbols("y p", nonnegative=True)
    for total, label in ((size, "above the old minimum"), (-size, "a new minimum")):
        yield Algebra(_after_a_message(held, total - held), "==", sympy.Max(total, 0), label)


paths.check_pathwise("repair.fusion-recursion", paths.RECURSION)


@claim(
    "threshold-equality",
    title="For any γ some threshold meets the constraint with equality",
    statement=r"After (3.4), and again in Appendix A, $\tilde\nu$ is defined by "
    r"$\mathsf{E}_\infty[-u_{\tilde S}]=\gamma$. Theorem 1 and Lemma 5 are stated for any "
    r"$\gamma$, which takes for granted that the equation has a solution. With one sensor and "
    r"thresholds $\pm1$, every $\tilde\nu$ in $(m-1,m]$ gives the same rule. So a $\gamma$ that "
    "lies strictly between the values at $m=1$ and $m=2$ is never attained.",
    uses=["eq-3.4"],
    if_refuted=Misprint(
        r"The statistic moves in jumps, so $\mathsf{E}_\infty[-u_{\tilde S}]$ rises in steps and "
        r"skips most values of $\gamma$. The constraint (2.5) has $\ge$, and with that sign here "
        "Lemma 5 and Theorem 1 keep their constants."
    ),
)
def equality_between_steps(_: Setting) -> Iterator[Evidence]:
    target = 5
    first, second = (
        sympy.cancel(dcusum.gamma().subs({dcusum.WIDTH: 1, dcusum.STEPS: steps})) - target
        for steps in (1, 2)
    )
    yield Algebra(first * second, ">=", 0, rf"$\gamma={target}$ is not between two steps")


def _asked_threshold(setting: Setting) -> Estimate:
    """CUSUM's threshold for the case's target, which D-CUSUM may exceed."""
    rule, period = setting.dcusum, setting.case.false_alarm_period
    asked = rule.gamma() if period is None else as_estimate(period) * rule.information_before
    return apply(psi_inverse, asked)


_nu = quantity(r"\nu", _asked_threshold)
_gamma_at = quantity(
    r"\mathsf{E}_\infty[-u_{\tilde S_{#1}}]",
    lambda setting, threshold: DCusum(setting.sensors, threshold=threshold.value).gamma(),
)
check(
    "threshold-equality",
    formula={"the lowest step that meets it": Eq(_gamma_at(nu_tilde), psi(_nu))},
    over=Domain([case(drift=1, thresholds=(1, 1), false_alarm_period=10)]),
)

claim(
    "repair.threshold-equality",
    title="Any low enough threshold that meets the constraint will do",
    statement=r"The threshold $\nu+2C$ gives $\mathsf{E}_\infty[-u_{\tilde S}]\ge\gamma$, and "
    r"every threshold that does so is at least $\nu-2C$. So each $\tilde\nu\le\nu+2C$ that "
    r"meets the constraint has $|\nu-\tilde\nu|\le2C$, which is all that Theorem 1 needs.",
    formula={
        "one that meets it": _gamma_at(_nu + 2 * C) >= psi(_nu),
        "the lowest that meets it": nu_tilde >= _nu - 2 * C,
        "its loss": J(S_tilde) - J_at(_nu) <= 4 * C,
    },
    uses=["lemma-5.stopping-times", "repair.half", "lemma-5.psi-increasing"],
    repairs=["threshold-equality"],
    proof=r"Part (i) of Lemma 5 holds for every threshold $x$, whatever $\gamma$ is. Since "
    r"$\mathsf{E}_\infty[-u_T]=\frac12\mathsf{E}_\infty[\langle u\rangle_T]$ grows with $T$, "
    r"$$\psi((x-2C)^+)\le\mathsf{E}_\infty[-u_{\tilde S_x}]\le\psi(x+2C).$$ At $x=\nu+2C$ the left "
    r"side is $\gamma$. If the middle is at least $\gamma=\psi(\nu)$, the right side gives "
    r"$x+2C\ge\nu$.",
    over=Domain(
        [
            *grid(drift=1, thresholds=[(0.1, 0.1), (1, 1)], false_alarm_period=10),
            case(drift=1, thresholds=(20, 20), threshold=0.1),
            case(drift=1, thresholds=(8, 8), false_alarm_period=5e4),
            case(drift=1, thresholds=(2, 0.3), false_alarm_period=1e6),
            case(drift=1, sensors=3, thresholds=(25, 25), false_alarm_period=1),
        ],
        grid(drift=1, sensors=[1, 3], thresholds=[(0.3, 0.3), (5, 5)], false_alarm_period=1e12),
        reads="network",
    ),
    only_if=[SOLVED, IN_RANGE],
)
check(
    "repair.threshold-equality", formula={"one that meets it": GATED_LEAD - 2 * C <= 0}, over=GATED
)
