"""Section 4: Theorem 1 for correlated Brownian motions."""

import numpy as np
import sympy

from dcusum.analysis.estimate import apply
from dcusum.analysis.exact.brownian.cusum import psi_inverse
from dcusum.analysis.exact.brownian.dcusum import worst_residual
from dcusum.analysis.exact.brownian.messages import lattice_information, steps_to_alarm
from dcusum.analysis.models.correlated import CorrelatedBrownianChange
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.brownian import CorrelatedNetwork
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.analysis.symbolic import correlated
from dcusum.analysis.symbolic.correlated import TIME
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 4")

_CHANGE_TIME = sympy.Symbol("tau", positive=True)
_DRIFT, _OBSERVED = sympy.symbols("mu xi", real=True)
_VARIANCE = sympy.Symbol("Sigma_kk", positive=True)


@claim(
    "correlated-model",
    title="The correlated model has continuous paths",
    statement=r"The observations $$\xi_t^k=\sum_j\sigma_{kj}W_t^j+\mathbf{1}\{t>\tau\}\mu^kt$$ are "
    "Brownian motions that gain a drift, so their paths are continuous.",
    if_refuted=Misprint(
        r"As printed the path jumps by $\mu^k\tau$ at the change, which would give the change away "
        r"at once. The drift term $\mu^k(t-\tau)^+$ is meant.",
    ),
)
def model_as_printed(_: Setting) -> Iterator[Evidence]:
    just_after = sympy.limit(_DRIFT * TIME, TIME, _CHANGE_TIME, "+")
    yield Algebra(just_after, "==", 0, "no jump at the change")


@claim(
    "correlated-local-ratio",
    title="A sensor's own log-likelihood ratio is μξ − μ²t/2",
    statement=r"For any invertible $\Sigma$, the local log-likelihood ratio of sensor $k$ is "
    r"$\mu^k\xi_t^k-\frac12(\mu^k)^2t$.",
    if_refuted=Misprint(
        r"This must be divided by $\Sigma_{kk}$, which is not assumed to be 1. The paper mentions "
        "the expression only to set it aside.",
    ),
)
def local_ratio_as_printed(_: Setting) -> Iterator[Evidence]:
    printed = _DRIFT * _OBSERVED - _DRIFT**2 * TIME / 2
    yield Algebra(
        correlated.marginal_llr(_OBSERVED, _DRIFT, _VARIANCE), "==", printed, "one sensor"
    )


@claim(
    "repair.correlated-model",
    title="The correlated model and a sensor's own ratio, as meant",
    statement=r"The drift term $\mu^k(t-\tau)^+$ is continuous and has the slope $\mu^k$ after the "
    r"change. A sensor's own log-likelihood ratio is then "
    r"$(\mu^k\xi_t^k-\frac12(\mu^k)^2t)/\Sigma_{kk}$.",
    repairs=["correlated-model", "correlated-local-ratio"],
    proof=r"The term vanishes up to $\tau$ and is linear after it. Alone, $\xi^k$ is a Brownian "
    r"motion of variance $\Sigma_{kk}t$. Given its value at $t$ its path is a bridge whose law is "
    "free of the drift, so the likelihood ratio is that of two normal densities.",
    proved_for="all drifts and variances",
    leans_on=["Girsanov's theorem"],
)
def model_as_meant(_: Setting) -> Iterator[Evidence]:
    elapsed = sympy.Symbol("h", positive=True)
    term = _DRIFT * sympy.Max(TIME - _CHANGE_TIME, 0)
    before, after = (term.subs(TIME, _CHANGE_TIME + side * elapsed) for side in (-1, 1))
    yield Algebra(sympy.limit(after - before, elapsed, 0), "==", 0, "no jump at the change")
    yield Algebra(after.diff(elapsed), "==", _DRIFT, "the slope after it")
    meant = (_DRIFT * _OBSERVED - _DRIFT**2 * TIME / 2) / _VARIANCE
    yield Algebra(correlated.marginal_llr(_OBSERVED, _DRIFT, _VARIANCE), "==", meant, "one sensor")


@claim(
    "correlated-decomposition",
    title="The correlated log-likelihood ratio is a sum of local terms",
    statement=r"With $b=\Sigma^{-1}\mu$, "
    r"$$u_t=\sum_{k=1}^K\left[b^k\xi_t^k-\tfrac12\mu^kb^kt\right].$$ The $k$-th term is "
    "continuous and is known to sensor $k$. It need not be a log-likelihood ratio, so "
    "$s(x,y)$ may not give a sensor's rate of messages.",
    uses=["correlated-model"],
    proof=r"""By Girsanov's theorem $u_t$ is the logarithm of the ratio of two normal densities at
$\xi_t$. With $P=\Sigma^{-1}$ that is the sum over $j$ and $k$ of
$$P_{jk}\,\frac{\xi_t^j\xi_t^k-(\xi_t^j-\mu^jt)(\xi_t^k-\mu^kt)}{2t},$$
and the printed side is the sum of $P_{jk}\,\mu^j(\xi_t^k-\frac12\mu^kt)$. As $P$ is symmetric, it
is enough that the two summands agree once each is added to its mirror image in $j$ and $k$.""",
    proved_for=r"every $K$ and every invertible $\Sigma$, by the summands of any two indices",
    leans_on=["Girsanov's theorem"],
)
def decomposition(_: Setting) -> Iterator[Evidence]:
    (x_j, x_k), (mu_j, mu_k) = (sympy.symbols(f"{n}_j {n}_k", real=True) for n in ("xi", "mu"))
    density = (x_j * x_k - (x_j - mu_j * TIME) * (x_k - mu_k * TIME)) / (2 * TIME)
    printed = mu_j * (x_k - mu_k * TIME / 2)
    mirror = {x_j: x_k, x_k: x_j, mu_j: mu_k, mu_k: mu_j}
    left, right = (each + each.xreplace(mirror) for each in (density, printed))
    yield Algebra(left, "==", right, "any two indices")
    three = correlated.network(3)
    for place, weight in enumerate(three.precision * three.drifts):
        term = weight * three.observed[place] - three.drifts[place] * weight * TIME / 2
        yield Algebra(three.local_term(place), "==", term, f"the term of sensor {place + 1} of 3")


def _correlated(drifts: tuple[float, ...], correlation: float, width: float, alarm: float) -> Case:
    """Unit variances, and one correlation between any two sensors."""
    sensors = [SensorCase(drift=drift, thresholds=(width, width)) for drift in drifts]
    return case(sensors=sensors, correlation=correlation, alarm=alarm)


@shared
def _information(setting: Setting, under: Under) -> Estimate:
    """|E u| at the alarm; after the change, from residuals that are worst for a lone sensor."""
    count, width = setting.count, setting.sensor.upper[0]
    covariance = setting["correlation"] + (1 - setting["correlation"]) * np.eye(count)
    drifts = tuple(sensor.drift or 0 for sensor in setting.case.sensors)
    change = CorrelatedBrownianChange(drifts, tuple(map(tuple, np.linalg.cholesky(covariance))))
    network = CorrelatedNetwork(change, (width,) * count, (width,) * count, setting["alarm"])
    residuals = (worst_residual(width)[0],) * count if under == "after" else None
    seed, runs = setting.seed(under), setting.runs(600)
    alarms = sample_alarms(network, under, seed=seed, runs=runs, residuals=residuals)
    return mean_of(alarms.times, int(alarms.censored.sum())) * change.information


_delay = quantity(
    r"\mathsf{E}_0[u_{\tilde S}\mid\text{low residuals}]", lambda at: _information(at, "after")
)
_best_delay = quantity(
    r"\mathcal{J}[S]", lambda at: centralized_delay(apply(psi_inverse, _information(at, "before")))
)
# The second sensor's term is 0, which leaves one sensor and its closed forms.
_ONE_TERM = _correlated((1, 0.5), 0.5, 1, 2)
_BOUND = 4 * K * Delta_max

claim(
    "correlated-sensors",
    kind="conclusion",
    title="Theorem 1 extends to correlated Brownian sensors",
    statement=r"If each sensor applies (3.1) to $b^k\xi_t^k-\frac12\mu^kb^kt$, then "
    r"$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le4K\Delta_{\max}$ for correlated Brownian motions.",
    formula=_delay - _best_delay <= _BOUND,
    constant="Lemma 5 is checked on paths with any dependence. The delay is simulated from "
    "unfavourable residuals, which can only understate the worst case. With no correlation it is "
    "exact.",
    uses=["correlated-decomposition", "theorem-1"],
    if_refuted=Falsehood("The extension of Section 4 would fail.", changes_conclusion=True),
    over=Domain(
        [
            # Here the whole delay exceeds the bound.
            _correlated((1, 1), 0.6, 0.25, 3.25),
            _correlated((1, 0.5), -0.7, 1.5, 1.5),
            # The second sensor's term drifts downwards after the change.
            _correlated((1, 0.3), 0.7, 1, 2),
            _correlated((1,) * 16, 0.02, 2, 2),
            _ONE_TERM,
        ],
        [_correlated((2, 1), 0.9, 2, 2), _correlated((1,) * 10, -0.1, 3, 3)],
    ),
)
_UNCORRELATED = far(one_step(3, 25), case(drift=1, thresholds=(10, 0.1), threshold=3))
check("correlated-sensors", formula=LOSS <= _BOUND, over=Domain(_UNCORRELATED))


@check("correlated-sensors", over=Domain([_ONE_TERM]))
def against_one_sensor(setting: Setting) -> Iterator[Evidence]:
    width = setting.sensor.upper[0]
    steps = steps_to_alarm(width, setting["alarm"])
    before, after = (lattice_information(width, steps, sign) for sign in (-1, 1))
    yield agree(before, _information(setting, "before"), label=r"$\gamma$")
    yield agree(after + worst_residual(width)[1], _information(setting, "after"), label="the delay")
