"""Section 4: Theorem 1 for correlated Brownian motions."""

import math
from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian.dcusum import worst_residual
from dcusum.analysis.exact.brownian.messages import lattice_information, steps_to_alarm
from dcusum.analysis.models.correlated import CorrelatedBrownianChange
from dcusum.analysis.parameters import Under
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.brownian import CorrelatedNetwork
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.analysis.symbolic import correlated
from dcusum.analysis.symbolic.correlated import TIME
from dcusum.verification.claims.symbols.brownian import LOSS, Benchmark
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import Consequence, check, claim, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, agree, at_most
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting

_CHANGE_TIME = sympy.Symbol("tau", positive=True)
_DRIFT, _OBSERVED = sympy.symbols("mu xi", real=True)
_VARIANCE = sympy.Symbol("Sigma_kk", positive=True)


@claim(
    "correlated-model",
    at="Section 4",
    title="The correlated model has continuous paths",
    statement=r"The observations $$\xi_t^k=\sum_j\sigma_{kj}W_t^j+\mathbf{1}\{t>\tau\}\mu^kt$$ are "
    "Brownian motions that gain a drift, so their paths are continuous.",
    if_refuted=Consequence(
        "misprint",
        False,
        r"As printed the path jumps by $\mu^k\tau$ at the change, which would give the change away "
        r"at once. The drift term $\mu^k(t-\tau)^+$ is meant.",
    ),
)
def model_as_printed(_: Setting) -> Iterator[Evidence]:
    just_after = sympy.limit(_DRIFT * TIME, TIME, _CHANGE_TIME, "+")
    yield Algebra(just_after, "==", 0, "no jump at the change")


@claim(
    "correlated-local-ratio",
    at="Section 4",
    title="A sensor's own log-likelihood ratio is μξ − μ²t/2",
    statement=r"For any invertible $\Sigma$, the local log-likelihood ratio of sensor $k$ is "
    r"$\mu^k\xi_t^k-\frac12(\mu^k)^2t$.",
    if_refuted=Consequence(
        "misprint",
        False,
        r"This must be divided by $\Sigma_{kk}$, which is not assumed to be 1. The paper mentions "
        "the expression only to set it aside.",
    ),
)
def local_ratio_as_printed(_: Setting) -> Iterator[Evidence]:
    printed = _DRIFT * _OBSERVED - _DRIFT**2 * TIME / 2
    yield Algebra(
        correlated.marginal_llr(_OBSERVED, _DRIFT, _VARIANCE), "==", printed, "one sensor"
    )


declare(
    "repair.correlated-model",
    at="Section 4",
    kind="repair",
    title="The correlated model and a sensor's own ratio, as meant",
    statement=r"The drift term $\mu^k(t-\tau)^+$ is continuous and has the slope $\mu^k$ after the "
    r"change. A sensor's own log-likelihood ratio is then "
    r"$(\mu^k\xi_t^k-\frac12(\mu^k)^2t)/\Sigma_{kk}$.",
    repairs=["correlated-model", "correlated-local-ratio"],
    proof=r"The term vanishes up to $\tau$ and is linear after it. Alone, $\xi^k$ is a Brownian "
    r"motion of variance $\Sigma_{kk}t$. Given its value at $t$ its path is a bridge whose law is "
    "free of the drift, so the likelihood ratio is that of two normal densities.",
)


@proof(
    "repair.correlated-model", domain="all drifts and variances", leans_on=["Girsanov's theorem"]
)
def model_as_meant(_: Setting) -> Iterator[Evidence]:
    elapsed = sympy.Symbol("h", positive=True)
    term = _DRIFT * sympy.Max(TIME - _CHANGE_TIME, 0)
    before, after = (term.subs(TIME, _CHANGE_TIME + side * elapsed) for side in (-1, 1))
    yield Algebra(sympy.limit(after - before, elapsed, 0), "==", 0, "no jump at the change")
    yield Algebra(after.diff(elapsed), "==", _DRIFT, "the slope after it")
    meant = (_DRIFT * _OBSERVED - _DRIFT**2 * TIME / 2) / _VARIANCE
    yield Algebra(correlated.marginal_llr(_OBSERVED, _DRIFT, _VARIANCE), "==", meant, "one sensor")


declare(
    "correlated-decomposition",
    at="Section 4",
    title="The correlated log-likelihood ratio is a sum of local terms",
    statement=r"With $b=\Sigma^{-1}\mu$, "
    r"$$u_t=\sum_{k=1}^K\left[b^k\xi_t^k-\tfrac12\mu^kb^kt\right].$$ The $k$-th term is "
    "continuous and is known to sensor $k$. It need not be a log-likelihood ratio, so "
    "$s(x,y)$ may not give a sensor's rate of messages.",
    uses=["correlated-model"],
)


@proof(
    "correlated-decomposition",
    domain=r"every $K$ and every invertible $\Sigma$: both sides are linear in the entries of "
    r"$\Sigma^{-1}$, and each entry involves at most two sensors",
    leans_on=["Girsanov's theorem"],
)
def decomposition(_: Setting) -> Iterator[Evidence]:
    pair = correlated.network(2)
    weights = pair.precision * pair.drifts
    terms = [weights[k] * pair.observed[k] - pair.drifts[k] * weights[k] * TIME / 2 for k in (0, 1)]
    yield Algebra(pair.llr, "==", sum(terms), "the sum")
    for k, term in enumerate(terms):
        yield Algebra(pair.local_term(k), "==", term, f"the term of sensor {k + 1}")


_PAIRS = Domain(
    [
        case(sensors=0, correlation=0.6, drifts=(1, 1), width=1, alarm=2),
        case(sensors=0, correlation=-0.7, drifts=(1, 0.5), width=1.5, alarm=1.5),
        # The second sensor's term drifts downwards after the change.
        case(sensors=0, correlation=0.7, drifts=(1, 0.3), width=1, alarm=2),
        # The second sensor's term is 0, which leaves one sensor and its closed forms.
        case(sensors=0, correlation=0.5, drifts=(1, 0.5), width=1, alarm=2),
    ],
    [case(sensors=0, correlation=0.9, drifts=(2, 1), width=2, alarm=2)],
)

declare(
    "correlated-sensors",
    at="Section 4",
    kind="conclusion",
    title="Theorem 1 extends to correlated Brownian sensors",
    statement=r"If each sensor applies (3.1) to $b^k\xi_t^k-\frac12\mu^kb^kt$, then "
    r"$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le4K\Delta_{\max}$ for correlated Brownian motions "
    "too. Lemma 5 is checked on paths with any dependence. The delay is simulated from "
    "unfavourable residuals, which can only understate the worst case.",
    uses=["correlated-decomposition", "theorem-1"],
    if_refuted=Consequence("false statement", True, "The extension of Section 4 would fail."),
)


@check("correlated-sensors", over=_PAIRS)
def correlated_loss(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    correlation, width = setting["correlation"], setting["width"]
    diffusion = (1, 0), (correlation, math.sqrt(1 - correlation**2))
    change = CorrelatedBrownianChange(tuple(setting["drifts"]), diffusion)
    network = CorrelatedNetwork(change, (width, width), (width, width), setting["alarm"])
    residual, penalty = worst_residual(width)

    def information(under: Under, runs: int, residuals: tuple[float, ...] | None) -> Estimate:
        alarms = sample_alarms(
            network, under, seed=setting.seed(under), runs=setting.runs(runs), residuals=residuals
        )
        return mean_of(alarms.times, int(alarms.censored.sum())) * change.information

    centralized = Benchmark(information("before", 1200, None))
    delay = information("after", 2500, (residual, residual))
    bound = 4 * len(change.drifts) * width
    yield at_most(delay - centralized.delay, bound, label=LOSS)
    yield Table(
        "Two correlated sensors",
        ["Network", r"$\gamma$", "Simulated loss", "Bound"],
        [[setting.case.describe(), centralized.gamma, delay - centralized.delay, bound]],
    )
    if math.isclose(change.llr_drifts[0], change.information):
        steps = steps_to_alarm(width, setting["alarm"])
        yield agree(lattice_information(width, steps, -1), centralized.gamma, label=r"$\gamma$")
        yield agree(lattice_information(width, steps, 1) + penalty, delay, label="the delay")
