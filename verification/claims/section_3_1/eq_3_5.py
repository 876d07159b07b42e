"""The centralized CUSUM's closed forms (3.5), and the factor ½ that goes with ⟨u⟩."""

import sympy

from dcusum.analysis.symbolic import cusum, sensor
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.analysis.symbolic.evaluation import evaluate, rational_in
from dcusum.analysis.symbolic.generator import (
    AFTER,
    BEFORE,
    POSITION,
    at,
    drift,
    generator,
    solve_generator,
)
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Appendix A", hypotheses=SECTION_3_1)

claim(
    "eq-3.5",
    title="CUSUM's false-alarm period and delay in continuous time",
    statement=r"$$\gamma=\mathsf{E}_\infty[-u_S]=\mathsf{E}_\infty[\langle "
    r"u\rangle_S]=e^\nu-\nu-1$$ $$\mathcal{J}[S]=\mathsf{E}_0[u_S]=\mathsf{E}_0[\langle "
    r"u\rangle_S]=e^{-\nu}+\nu-1$$",
    parts=["eq-3.5.closed-forms", "eq-3.5.quadratic-variation"],
    quoted_from="the paper's references on CUSUM for processes with continuous paths",
    if_refuted=MISSING_HALF,
)
claim(
    "eq-3.5.closed-forms",
    title="The closed forms for γ and for the delay",
    printed=r"\gamma=\mathsf{E}_\infty[-u_S]=e^\nu-\nu-1,\qquad"
    r"\mathcal{J}[S]=\mathsf{E}_0[u_S]=e^{-\nu}+\nu-1",
    formula={
        "false alarms": Eq(gamma, exp(nu) - nu - 1),
        "the delay": Eq(J(S), exp(-nu) + nu - 1),
    },
    over=Domain(
        [case(drift=2, sensors=2, threshold=2), *grid(drift=1, threshold=[0.01, 25, 700])],
        grid(drift=[0.1, 5], threshold=[0.5, 3]),
        reads="cusum",
    ),
)


@proof("eq-3.5.closed-forms", domain=r"every $\nu>0$", leans_on=[ITO, TIME_CHANGE])
def from_the_generator(_: Setting) -> Iterator[Evidence]:
    yield Algebra(cusum.gamma(), "==", exp(NU) - NU - 1, r"$\gamma$")
    yield Algebra(cusum.delay(), "==", exp(-NU) + NU - 1, r"$\mathsf{E}_0[u_S]$")
    start = sympy.Symbol("y", positive=True)
    slope = cusum.mean_gain(AFTER).diff(POSITION).subs(POSITION, start)
    yield Algebra(rational_in(slope, start), "<=", 0, "the worst start is 0")


@claim(
    "eq-3.5.quadratic-variation",
    title="The same closed forms give the mean quadratic variation",
    statement=r"$$\mathsf{E}_\infty[\langle u\rangle_S]=e^\nu-\nu-1,\qquad"
    r"\mathsf{E}_0[\langle u\rangle_S]=e^{-\nu}+\nu-1$$",
    if_refuted=MISSING_HALF,
)
def variation_as_printed(_: Setting) -> Iterator[Evidence]:
    yield Algebra(cusum.mean_variation(BEFORE), "==", exp(NU) - NU - 1, "before the change")
    yield Algebra(cusum.mean_variation(AFTER), "==", exp(-NU) + NU - 1, "after the change")


@claim(
    "information-identity",
    title="The mean of u at a stopping time is its mean quadratic variation",
    statement=r"For any stopping time $T$ that makes them finite, "
    r"$$\mathsf{E}_0[u_T]=\mathsf{E}_0[\langle u\rangle_T],\qquad"
    r"\mathsf{E}_\infty[-u_T]=\mathsf{E}_\infty[\langle u\rangle_T].$$",
    if_refuted=MISSING_HALF,
)
def identity_as_printed(_: Setting) -> Iterator[Evidence]:
    # T is the time at which ⟨u⟩ reaches a given value.
    variation = sympy.Symbol("v", positive=True)
    yield Algebra(drift(AFTER) * variation, "==", variation, "after the change")
    yield Algebra(-drift(BEFORE) * variation, "==", variation, "before the change")


@claim(
    "eq-A.1",
    title="Both rules have the mean quadratic variation γ at a false alarm",
    statement=r"$$\mathsf{E}_\infty[\langle u\rangle_{S_\nu}]=\gamma="
    r"\mathsf{E}_\infty[\langle u\rangle_{\tilde S_{\tilde\nu}}]$$",
    uses=["information-identity", "threshold-equality"],
    if_refuted=MISSING_HALF,
)
def constraint_as_printed(_: Setting) -> Iterator[Evidence]:
    yield Algebra(cusum.mean_variation(BEFORE), "==", cusum.gamma(), "the centralized rule")


@claim(
    "repair.half",
    title="The mean of u is half its mean quadratic variation",
    statement=r"$$\mathsf{E}_0[u_T]=\tfrac12\mathsf{E}_0[\langle u\rangle_T],\qquad"
    r"\mathsf{E}_\infty[-u_T]=\tfrac12\mathsf{E}_\infty[\langle u\rangle_T]$$ for every stopping "
    r"time $T$ that makes the right side finite. With this factor, (3.5), (A.1) and the definition "
    r"of $\psi$ are right.",
    constant="The written proof covers every stopping time. Algebra checks the rate of growth, "
    "CUSUM's alarm, and a sensor's next message, from the differential equation of each side.",
    repairs=[
        "eq-3.5",
        "eq-3.5.quadratic-variation",
        "information-identity",
        "eq-A.1",
        "lemma-5.psi",
    ],
    proof=r"Before the change $e^u$ is a positive continuous martingale. By Itô's formula "
    r"$e^{-u}\,de^u=du+\frac12d\langle u\rangle$, so $u+\frac12\langle u\rangle$ is a local "
    r"martingale, whose quadratic variation is $\langle u\rangle$. If "
    r"$\mathsf{E}_\infty[\langle u\rangle_T]$ is finite it is bounded in $L^2$ up to $T$, and has "
    r"mean 0 there. After the change the same holds with $-u$ in place of $u$.",
)
def half(_: Setting) -> Iterator[Evidence]:
    ends = -sensor.LOWER, sensor.UPPER
    for measure, closed_form, when in (
        (AFTER, cusum.delay(), "after"),
        (BEFORE, cusum.gamma(), "before"),
    ):
        growth = measure * generator(POSITION, measure)
        yield Algebra(growth, "==", sympy.S.Half, f"growth {when} the change")
        yield Algebra(cusum.mean_variation(measure) / 2, "==", closed_form, f"CUSUM {when} it")
        wait = at(solve_generator(measure, lambda f: [at(f, end) for end in ends], reward=1), 0)
        gain = measure * sensor.mean_llr(measure)
        yield Algebra(
            rational_in(gain / wait, sensor.LOWER, sensor.UPPER),
            "==",
            growth,
            f"a message {when} it",
        )
        yield neighbour("without the half", Algebra(gain, "==", wait))


@claim(
    "delay-increasing",
    title="CUSUM's delay rises from 0 with a slope between 0 and 1",
    statement=r"The proof of Theorem 1 relies on the shape of $\mathcal{J}[S_x]=e^{-x}+x-1$: it "
    r"vanishes at $x=0$, and for $x>0$ its slope lies between 0 and 1.",
    uses=["eq-3.5.closed-forms"],
    proved_for="every $x>0$",
)
def delay_slope(_: Setting) -> Iterator[Evidence]:
    slope = cusum.delay().diff(NU)
    yield Algebra(cusum.delay(0), "==", 0, "at 0")
    yield Algebra(sympy.sign(rational_in(slope, NU)), "==", 1, "the slope is positive")
    yield Algebra(slope, "<=", 1, "the slope is at most 1")


@claim(
    "threshold-asymptotics",
    at="Section 3.1",
    kind="remark",
    title="CUSUM's threshold is log γ + o(1)",
    statement=r"By (3.5), $\nu=\log\gamma+o(1)$ as $\gamma\to\infty$. Exactly, "
    r"$\nu=-1-\gamma-W_{-1}(-e^{-1-\gamma})$, with the lower branch of Lambert's function.",
    uses=["eq-3.5.closed-forms", "lemma-5.psi-increasing"],
    constant="The limit is taken by computer algebra.",
    proved_for=r"$\gamma\to\infty$",
)
def threshold_limit(_: Setting) -> Iterator[Evidence]:
    yield Algebra(sympy.limit(exp(NU) / cusum.gamma(), NU, sympy.oo), "==", 1, r"$e^\nu/\gamma$")
    inverse = -1 - cusum.GAMMA - sympy.LambertW(-exp(-1 - cusum.GAMMA), -1)
    yield Algebra(cusum.threshold_for_gamma(), "==", inverse, "the inverse")


@check("threshold-asymptotics", over=Domain(grid(drift=1, false_alarm_period=[1e-16, 10, 1e300])))
def lambert_inverse(setting: Setting) -> Iterator[Evidence]:
    rule = setting.cusum
    gamma = (setting.case.false_alarm_period or 0) * rule.information_before
    derived = evaluate(cusum.threshold_for_gamma(), {cusum.GAMMA: gamma})
    yield equal(rule.threshold, derived, label="Lambert's function")
