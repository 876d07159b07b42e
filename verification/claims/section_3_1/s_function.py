"""The mean message s(x, y), its shape, and the two equations that give the thresholds."""

import sympy
from sympy import oo

from dcusum.analysis.exact.brownian import sensor as brownian_sensor
from dcusum.analysis.symbolic import cusum, sensor
from dcusum.analysis.symbolic.evaluation import Expression, evaluate, rational_in
from dcusum.analysis.symbolic.generator import AFTER, BEFORE
from dcusum.analysis.symbolic.sensor import LOWER as X
from dcusum.analysis.symbolic.sensor import UPPER as Y
from dcusum.verification.claims.symbols.brownian import ITO, TIME_CHANGE
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.1", kind="remark")

# Both solvers stop within a few roundings of the root; the equations may magnify that.
_SOLVER_ERROR = 1e-12
_EVERY_MESSAGE_COMES = Hypothesis(r"(2.6) for each sensor: $\langle u^k\rangle_t\to\infty$")


def printed_s(x: Expression, y: Expression) -> Expression:
    return (-x * (exp(y) - 1) + y * exp(y) * (exp(x) - 1)) / (exp(x + y) - 1)


claim(
    "s-formula",
    title="The mean of a message's log-likelihood ratio is s(x, y)",
    kind="step",
    statement=r"For every $n$, $\mathsf{E}_0[\ell_n]=s(\underline\Delta,\bar\Delta)$ and "
    r"$\mathsf{E}_\infty[-\ell_n]=s(\bar\Delta,\underline\Delta)$, where "
    r"$$s(x,y)=\frac{-x(e^y-1)+ye^y(e^x-1)}{e^{x+y}-1}.$$",
    formula={
        "after": Eq(E_0(ell), printed_s(Delta_down, Delta_up)),
        "before": Eq(-E_inf(ell), printed_s(Delta_up, Delta_down)),
    },
    hypotheses=[CONTINUOUS_TIME, _EVERY_MESSAGE_COMES],
    uses=["eq-3.1"],
    over=Domain(
        grid(drift=1, thresholds=[(0.7, 0.7), (3, 0.5), (0.01, 0.02), (600, 0.01)]),
        grid(drift=[0.2, 4], thresholds=[(0.3, 6), (15, 15)]),
        reads="sensor",
    ),
)


@proof("s-formula", domain="all positive thresholds", leans_on=[ITO, TIME_CHANGE])
def from_the_exit_probabilities(_: Setting) -> Iterator[Evidence]:
    for derived, printed, label in (
        (sensor.mean_llr(AFTER), printed_s(X, Y), "after the change"),
        (-sensor.mean_llr(BEFORE), printed_s(Y, X), "before the change"),
    ):
        yield Algebra(derived, "==", printed, label)


@claim(
    "periods-vary",
    title="The mean time between messages can depend on n",
    statement=r"In general $\mathsf{E}_i[\tau_n-\tau_{n-1}]$ depends on $n$. For an example take "
    r"$\langle u\rangle_t=t^2$. The first two waits on the clock $\langle u\rangle$ are "
    r"independent and alike, say $a$ and $b$. In time they are $\sqrt a$ and $\sqrt{a+b}-\sqrt "
    r"a$, and the second is shorter than $\sqrt b$.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["eq-3.1"],
    proved_for="that example, with any thresholds",
    leans_on=[TIME_CHANGE],
)
def second_wait_is_shorter(_: Setting) -> Iterator[Evidence]:
    first, second = sympy.symbols("a b", positive=True)
    room = sympy.expand((sympy.sqrt(first) + sympy.sqrt(second)) ** 2 - (first + second))
    yield Algebra(sympy.sign(room), "==", 1, "the second wait")


@claim(
    "s-increasing",
    title="s rises with each threshold, from 0",
    statement=r"The choice of thresholds relies on the shape of $s$. It is strictly increasing in "
    r"$x$ and in $y$, tends to 0 with either, tends to $y$ as $x\to\infty$, and is unbounded in "
    "$y$.",
    uses=["s-formula", "lemma-5.psi-increasing", "delay-increasing"],
    proved_for="all positive $x$ and $y$",
)
def slopes_and_limits(_: Setting) -> Iterator[Evidence]:
    # Each slope is a positive closed form of (3.5) at x + y, times a ratio of polynomials.
    for threshold, positive in ((X, cusum.delay(X + Y)), (Y, cusum.gamma(X + Y))):
        ratio = sympy.factor(sympy.expand_power_exp(sensor.slope(threshold) / positive))
        yield Algebra(sympy.sign(rational_in(ratio, X, Y)), "==", 1, f"slope in ${threshold}$")
        yield Algebra(sensor.limit(threshold, 0), "==", 0, rf"${threshold}\to0$")
    yield Algebra(sensor.limit(X, oo), "==", Y, r"$x\to\infty$")
    yield Algebra(sympy.limit(sensor.mean_llr() / Y, Y, oo), "==", 1 - exp(-X), r"$y\to\infty$")


@claim(
    "threshold-equations",
    title="Two equations give the thresholds for any two targets",
    statement=r"The thresholds for target values of $\mathsf{E}_0[\ell]$ and "
    r"$\mathsf{E}_\infty[-\ell]$ are found by solving two equations in $s$. We add that any "
    "positive targets have a solution: by `s-increasing`, along the curve on which $s(x,y)$ meets "
    r"the first, $s(y,x)$ runs from 0 to $\infty$.",
    uses=["s-formula", "s-increasing"],
    over=Domain(
        [
            case(sensors=0, after=a, before=b)
            for a, b in [(1.5, 3.5), (2, 2), (1e-9, 4e-9), (300, 0.01)]
        ],
        grid(sensors=0, after=[1e-4, 0.3, 40], before=[1e-3, 1, 500]),
    ),
)
def solved_thresholds(setting: Setting) -> Iterator[Evidence]:
    targets = setting["after"], setting["before"]
    lower, upper = sensor.thresholds_for(*targets)
    for target, printed, label in zip(
        targets, (printed_s(X, Y), printed_s(Y, X)), ("after", "before"), strict=True
    ):
        reached = evaluate(printed, {X: lower, Y: upper})
        yield equal(reached, Estimate(target, _SOLVER_ERROR * target), label=f"{label} the change")
    swapped = evaluate(printed_s(Y, X), {X: lower, Y: upper})
    first_target = Estimate(targets[0], _SOLVER_ERROR * targets[0])
    yield neighbour("the thresholds swapped", equal(swapped, first_target))
    in_doubles = brownian_sensor.thresholds_for_information(*targets)
    for first, second in zip((lower, upper), in_doubles, strict=True):
        yield agree(first, Estimate(second, _SOLVER_ERROR * second), label="the thresholds")
