"""Sections 2.1 and 2.2: the two criteria, the optimality of CUSUM, and the information numbers."""

import numpy as np

from dcusum import analysis
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.verification.claims.symbols.of_the_rules import kind_of, rule_of
from dcusum.verification.claims.symbols.other_rules import (
    EXPONENTIAL_SCALE,
    POISSON,
    UNLIKE,
    network_step,
    optimal_delay,
)
from dcusum.verification.claims.symbols.preamble import *

definition("eq-2.1", r"Lorden's worst-case delay $\mathcal{J}_L$, in time")
definition("eq-2.2", "Lorden's problem: the least worst-case delay at a given false-alarm period")
definition("eq-2.4", r"the worst-case delay $\mathcal{J}$, in units of information")
definition("eq-2.6", "the assumption that the quadratic variation of $u$ grows without bound")
definition("eq-2.7", "what the fusion center knows: the messages and the times at which they came")

_BENCHMARK_FAILS = Falsehood(
    "CUSUM would not be the benchmark that every later result uses.", changes_conclusion=True
)
_MODELS = Domain(
    [
        case(GAUSSIAN, sensors=5),
        case(EXPONENTIAL_SCALE, sensors=3),
        case(POISSON, sensors=2),
        case(sensors=UNLIKE),
    ],
    reads="model",
)

claim = throughout(
    at="Section 2.1", hypotheses=[DISCRETE_TIME], if_refuted=_BENCHMARK_FAILS, over=_MODELS
)


@claim(
    "eq-2.3",
    title="When u is a random walk, no rule has a shorter worst delay than CUSUM",
    statement=r"""Let $S=\inf\{t:y_t\ge\nu\}$ with $y_t=u_t-\inf_{0\le s<t}u_s$. Any rule $T$ with
$\mathsf{E}_\infty[T]\ge\mathsf{E}_\infty[S]$ has
$$\mathcal{J}_L[T]\ge\mathcal{J}_L[S].$$
It is checked against the paper's other rules, and against a CUSUM tuned to the wrong shift.""",
    quoted_from="the paper's references on the optimality of CUSUM",
    over=Domain(grid(threshold=[4, 9], tuned_to=[0.9, 1.2])),
)
def mistuned_cusum_is_slower(setting: Setting) -> Iterator[Evidence]:
    before, after = setting.change.before, setting.change.after
    mistuned = analysis.Change(before, before.dist(setting["tuned_to"]))
    rule = analysis.Cusum(mistuned, threshold=setting.cusum.threshold)
    delay, best = rule.run_length(after), optimal_delay(setting.models, rule.false_alarm_period())
    yield at_least(delay, best, label="mistuned CUSUM")
    yield neighbour("every other rule is 1% slower", at_least(delay, 1.01 * best))


for _name, _rule, _cases in (
    ("D-CUSUM", S_tilde, NETWORKS),
    ("Q-CUSUM", S_hat, Q_CUSUMS),
    ("Mei's rule", M, MEI_RULES),
    ("min-CUSUM", S_min, MIN_CUSUMS),
):
    check("eq-2.3", formula={_name: attained(J(_rule) >= J(S))}, over=replace(_cases, reads=None))


def _gathered(setting: Setting, under: Under) -> Estimate:
    """Sampled, since the shared symbol for it comes from the identity under test."""
    rule, seed = rule_of(setting, kind_of(setting)), setting.seed(f"u {under}")
    return sample_mean(sample_alarms(rule.parameters, under, seed=seed, runs=30_000).llr)


_T = variable("T", lambda setting, under: rule_of(setting, kind_of(setting)).run_length(under))
_u_T = variable("u_T", _gathered)

claim(
    "eq-2.5",
    title="For a random walk, time and information give the same problem",
    statement=r"""Problem (2.5) is problem (2.2) when $u$ is a random walk, because for any rule $T$
the mean of $u_T$ is a fixed multiple of the mean of $T$. The $\gamma$ of (2.5) is $K\bar I_\infty$
times the $\gamma$ of (2.2).""",
    formula={
        "after the change": Eq(E_0(_u_T), K * I_bar_0 * E_0(_T)),
        "before the change": Eq(-E_inf(_u_T), K * I_bar_inf * E_inf(_T)),
    },
    uses=["eq-2.8"],
    if_refuted=Falsehood(
        "The theorems would say nothing about delays measured in time.", changes_conclusion=True
    ),
    over=Domain(
        [
            *grid(model=[GAUSSIAN, EXPONENTIAL_SCALE], sensors=2, threshold=1.5),
            case(EXPONENTIAL_SCALE, sensors=2, threshold=1.5, rule=Q_CUSUM, block=1, alphabet=2),
        ]
    ),
)

claim(
    "cusum-optimal-in-continuous-time",
    kind="remark",
    title="With continuous paths, CUSUM is optimal in units of information",
    statement=r"""If $u$ has continuous paths and (2.6) holds, any rule $T$ with
$\mathsf{E}_\infty[-u_T]\ge\mathsf{E}_\infty[-u_S]$ has $\mathcal{J}[T]\ge\mathcal{J}[S]$.
It is checked against D-CUSUM, which comes as close to CUSUM as one likes.""",
    formula=J(S_tilde) >= J(S),
    neighbours={"every other rule is 1% slower": J(S_tilde) >= 1.01 * J(S)},
    hypotheses=[CONTINUOUS_TIME],
    quoted_from="Shiryaev, Beibel and the paper's other references on continuous paths",
    uses=["eq-2.6"],
    over=replace(BROWNIAN_NETWORKS, reads=None),
)


@claim(
    "fractional-drift",
    kind="remark",
    title="Fractional Brownian motion with drift t^(H+½) has linear information",
    hypotheses=(),
    statement=r"""If a fractional Brownian motion with Hurst index $H$ gains the drift $t^{H+1/2}$,
then $\langle u\rangle_t$ is proportional to $t$.""",
    constant=r"""$\langle u\rangle_t$ is the limit of $m^\top\Sigma^{-1}m$, for the drift $m$ and
the covariance $\Sigma$ at $n$ evenly spaced times up to $t$. It is checked at $n=64$.""",
    quoted_from="the paper's reference on fractional Brownian motion",
    if_refuted=Falsehood("Only an example would be lost."),
    over=Domain(grid(sensors=0, hurst=[0.2, 0.5, 0.8])),
)
def information_is_linear(setting: Setting) -> Iterator[Evidence]:
    hurst = setting["hurst"]

    def information(end: float, exponent: float) -> Estimate:
        times = np.linspace(0, end, 65)[1:]
        variances, gaps = times ** (2 * hurst), np.abs(np.subtract.outer(times, times))
        covariance = (np.add.outer(variances, variances) - gaps ** (2 * hurst)) / 2
        value = float(times**exponent @ np.linalg.solve(covariance, times**exponent))
        return Estimate(value, value * times.size * EPSILON * float(np.linalg.cond(covariance)))

    for end in (0.3, 7.0):
        printed, straight = (
            equal(information(end, exponent), end * information(1.0, exponent), where={"t": end})
            for exponent in (hurst + 0.5, 1)
        )
        yield printed
        yield neighbour("the drift $t$, whatever $H$", straight)


claim(
    "optimal-delay-grows",
    at="Section 2.2",
    kind="remark",
    title="CUSUM's delay grows without bound, so second order implies first",
    statement=r"""$\mathcal{J}[S]\to\infty$ as $\gamma\to\infty$. So a bounded difference
$\mathcal{J}[T]-\mathcal{J}[S]$ makes the ratio tend to 1.""",
    constant=r"""Each threshold has a finite $\gamma$, so $\nu\to\infty$. The depth of the lowest
point of $u$ after the change has a tail below $e^{-x}$, and so a mean of at most 1.""",
    formula=J(S) >= nu - 1,
    quoted_from="Lorden",
    if_refuted=Falsehood("Second-order optimality would not be the stronger property."),
    over=CUSUMS,
)

_a = index("a", lambda _: (-1.1, 0.3, 4.1))
_u_1 = variable("u_1", lambda setting, under: network_step(setting, under).expect(np.positive))
_below = event(
    "u_1<#1",
    lambda setting, under, a: network_step(setting, under).expect(np.ones_like, high=a.value),
)
_tilted_below = variable(
    r"e^{u_1};\,u_1<#1",
    lambda setting, under, a: network_step(setting, under).expect(np.exp, high=a.value),
)

claim(
    "ratios-add",
    at="Section 2.2",
    title="Independent sensors' log-likelihood ratios add up to the network's",
    statement=r"$u_t=u_t^1+\dots+u_t^K$ is the log-likelihood ratio of all the observations.",
    formula=Eq(P_0(_below(_a)), E_inf(_tilted_below(_a))),
    if_refuted=Falsehood(
        "The sum of the sensors' statistics would not be sufficient.", changes_conclusion=True
    ),
)

claim(
    "eq-2.8",
    title="The network's information is the sum of the sensors'",
    formula={
        "after the change": Eq(E_0(_u_1) / K, sum_over(k, I_0) / K),
        "before the change": Eq(-E_inf(_u_1) / K, sum_over(k, I_inf) / K),
    },
    hypotheses=[DISCRETE_TIME, Hypothesis(r"$0<I_0^k,I_\infty^k<\infty$")],
    uses=["ratios-add"],
    if_refuted=Falsehood("Every rate in the paper would be misstated.", changes_conclusion=True),
)
