"""Why Lemma 4 fails: it is true of sensors that were already running. What follows from that."""

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.exact.dcusum.run_length import stationary_run_length
from dcusum.analysis.parameters import alarm_level
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_4_start import Start, ages_of, decoded_moment, joint_wait
from dcusum.verification.claims.lemma_4 import crowds
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.symbols.alarms import SHORT_RUNS, accuracy
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4", hypotheses=SECTION_3_2, over=WITH_CLOSE_CALLS)


def _from_each_start(tex: str, value: Value) -> tuple[Expression, Expression]:
    """A quantity at time t from the stationary start, and from the paper's."""
    stationary, fresh = (
        quantity(tex % name, lambda setting, at, start=start: value(setting, start, at), of=[t])
        for start, name in (("stationary", r"{\mathrm{st}}"), ("fresh", r"\infty"))
    )
    return stationary, fresh


@shared
def _alarming(setting: Setting) -> dict[Start, NDArray[np.bool_]]:
    """[t, run]: whether ỹ_t is over the threshold, for like sensors."""
    warm_up, count, steps = ages_of(setting.sensor).mixed_by(setting.count), setting.count, 20
    paths = count * setting.runs(4000)
    worth = crowds.sent(setting.sensor, warm_up + steps, paths, setting.seed("early alarms"))
    level = alarm_level(setting.dcusum.threshold)
    return {
        "fresh": crowds.statistic(worth[:steps], count) >= level,
        "stationary": crowds.statistic(worth[warm_up:], count) >= level,
    }


_moment, moment_from_rest = _from_each_start(
    r"\mathsf{E}_%s[e^{\tilde u_t}]", lambda one, start, at: decoded_moment(one.sensor, start, at)
)
_over, _over_from_rest = _from_each_start(
    r"\mathsf{P}_%s(\tilde y_t\ge\tilde\nu)",
    lambda setting, start, at: mean_of(_alarming(setting)[start][at] * 1.0),
)
_alarmed, _alarmed_from_rest = _from_each_start(
    r"\mathsf{P}_%s(\tilde S\le t)",
    lambda setting, start, at: mean_of(_alarming(setting)[start][: at + 1].any(axis=0) * 1.0),
)

claim(
    "repair.lemma-4.stationary.early",
    title="From a stationary start, exp(ũ) is a martingale backwards in time",
    statement=r"""Under $\mathsf{P}_{\mathrm{st}}$ there is no change and the sensors have always
been running: their messages are independent stationary renewal processes. The fusion center starts
at time 0 as usual. For each $t$, $e^{\tilde u_t-\tilde u_{t-n}}$ is then a martingale in $n$ with
mean 1, and
$$\mathsf{P}_{\mathrm{st}}(\tilde y_t\ge\tilde\nu)\le e^{-\tilde\nu},\qquad
\mathsf{P}_{\mathrm{st}}(\tilde S\le t)\le te^{-\tilde\nu}.$$""",
    formula={"at one time": _over <= exp(-nu_tilde), "by a time": _alarmed <= t * exp(-nu_tilde)},
    neighbours={
        "at one time, from the paper's start": _over_from_rest <= exp(-nu_tilde),
        "by a time, from the paper's start": _alarmed_from_rest <= t * exp(-nu_tilde),
    },
    uses=["eq-3.13", "messages-are-iid"],
    proof=r"""A message is tied only to the wait that ends in it. So given that a sensor speaks at
time $s$, and given all that it sends after $s$, its message at $s$ has the law of $z_1$. By (3.13),
$\mathsf{E}_\infty[e^{\tilde\ell_1}]=1$. The sensors are independent, so
$e^{\tilde u_s-\tilde u_{s-1}}$ has mean 1 given all later messages. That is the martingale.

Since $\tilde y_t=\max_{n\le t}(\tilde u_t-\tilde u_{t-n})$, Ville's inequality gives the first
bound. Adding it over the times $1,\ldots,t$ gives the second.""",
    over=Domain(
        [
            case(sensors=8, thresholds=(3, 0.5), threshold=1.1),
            case(gaussian(2), thresholds=(0.1, 0.1), threshold=1.4),
        ]
    ),
)
check(
    "repair.lemma-4.stationary.early",
    formula={"the mean": Eq(_moment, 1)},
    neighbours={"the mean, from the paper's start": Eq(moment_from_rest, 1)},
    over=ONE_AT_A_TIME,
)


def _simulated(setting: Setting, runs: int = 2000) -> Estimate:
    seed, parameters = setting.seed("stationary runs"), setting.dcusum.parameters
    runs = setting.runs(runs)
    return mean_run_length(parameters, "before", seed=seed, runs=runs, stationary=True)


_stationary_period = quantity(
    r"\mathsf{E}_{\mathrm{st}}[\tilde S]",
    lambda setting: stationary_run_length(setting.dcusum.parameters, "before", accuracy(setting)),
    simulated=_simulated,
)

claim(
    "repair.lemma-4.stationary",
    title="Lemma 4 holds, without its factor K, if the sensors were already running",
    statement=r"""From the stationary start of `repair.lemma-4.stationary.early`, with any sensors,
thresholds and alphabet,
$$\mathsf{E}_{\mathrm{st}}[\tilde S]\ge e^{\tilde\nu}.$$
In practice, let the sensors run for a while before the fusion center begins to listen.""",
    formula=_stationary_period >= exp(nu_tilde),
    neighbours={"from the paper's start": E_inf(S_tilde) >= exp(nu_tilde)},
    uses=["repair.lemma-4.stationary.early"],
    repairs=["lemma-4", "lemma-4.bound", "lemma-4.equal-thresholds"],
    proof=r"""$\tilde S>n$ says that the messages of no stretch of the steps $1,\ldots,n$ add up to
$\tilde\nu$. That does not depend on the order in which the steps are read. So by stationarity
$\tilde S$ has the law of the alarm time $T$ of a CUSUM that reads the steps $0,-1,-2,\ldots$ in
turn.

In that direction $e^{\tilde u_0-\tilde u_{-n}}$ is a martingale. Start a copy of it at every step:
$Y_n=\sum_{s<n}e^{\tilde u_{-s}-\tilde u_{-n}}$. Then $Y_n-n$ is a martingale with mean zero, and
$Y_T\ge e^{\tilde\nu}$. If $T$ has a finite mean, stop at $\min(T,n)$ and let $n$ grow. Fatou's
lemma gives $e^{\tilde\nu}\le\mathsf{E}_{\mathrm{st}}[T]$.""",
    over=Domain([*CLOSE_CALLS, *SHORT_RUNS.quick], SHORT_RUNS.full, reads="network"),
)

_CERTIFIED = case(gaussian(0.5), sensors=21, thresholds=(12, 0.001), threshold=4.38)


@check("repair.lemma-4.stationary", over=Domain([_CERTIFIED, crowds.CROWD, crowds.EQUAL_CROWD]))
def cures_the_counterexamples(setting: Setting) -> Iterator[Evidence]:
    period, bound = _simulated(setting, runs=400), exp(setting.dcusum.threshold)
    yield at_least(period, bound, label="in the counterexamples")
    yield Table(
        "The counterexamples to Lemma 4, with the sensors already running",
        ("Case", r"Lemma 4: $e^{\tilde\nu}/K$", r"$e^{\tilde\nu}$", "False-alarm period"),
        [(setting.case.describe(), bound / setting.count, bound, period)],
    )


_LOG_PERIODS = sum_over(k, log(E_inf(tau)))

claim(
    "repair.lemma-4.periods",
    title="Lemma 4 with the logarithms of the sensors' periods",
    statement=r"""$$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)
+\sum_k\log\mathsf{E}_\infty[\tau_1^k].$$
The added term is free of $d$, and for wide thresholds it is of order $K\log\Delta$.""",
    formula=nu_tilde <= log(gamma) - log(K * I_bar_inf) + _LOG_PERIODS,
    uses=["repair.lemma-4.stationary.early"],
    repairs=["lemma-4", "lemma-4.bound", "lemma-4.equal-thresholds"],
    proof=r"""Call a step *full* if every sensor speaks in it. The increments are unbounded, so
from any state the next step is full with a chance that is bounded away from 0. After a full step
the sensors are as at the paper's start, so such steps cut time into independent cycles. Under
$\mathsf{P}_{\mathrm{st}}$ a step is full with chance $\prod_k1/\mathsf{E}_\infty[\tau^k]$, so a
cycle's mean length is $\prod_k\mathsf{E}_\infty[\tau^k]$.

From a full step, run a new D-CUSUM to its alarm and wait for the end of that cycle. Call this a
*round*. It has at most $\tilde S$ cycles, so by Wald's identity its mean length is at most
$\mathsf{E}_\infty[\tilde S]\prod_k\mathsf{E}_\infty[\tau^k]$. Now play round after round under
$\mathsf{P}_{\mathrm{st}}$. The statistic $\tilde y$ that is never restarted lies above each round's
own, so each round holds a time with $\tilde y_t\ge\tilde\nu$. Such times come at a mean rate of at
most $e^{-\tilde\nu}$. By the renewal theorem a round's mean length is therefore at least
$e^{\tilde\nu}$.""",
)

check(
    "repair.lemma-4.periods",
    formula={
        "the weaker form that is proved in Coq": nu_tilde
        <= log(gamma / (K * I_bar_inf)) + Min(Omega, log(Rational(2)) + _LOG_PERIODS)
    },
    over=Domain([*CLOSE_CALLS, crowds.CROWD, TALKATIVE]),
)

_wait = quantity("w", lambda setting: joint_wait(setting.sensors))

claim(
    "repair.lemma-4.large-gamma",
    title="Lemma 4 holds as printed for all large γ",
    statement=r"""Let $w$ be the mean under $\mathsf{P}_{\mathrm{st}}$ of the first time $t\ge0$ at
which every sensor speaks. It is finite, and depends on neither $\tilde\nu$ nor $d$. Then
$$\tilde\nu\le\log\left(\frac{\gamma}{K\bar I_\infty}+w\right).$$
So for $K\ge2$ the paper's inequality holds once $\gamma\ge K\bar I_\infty w/(K-1)$. For one sensor
it always holds.""",
    formula=nu_tilde <= log(gamma / (K * I_bar_inf) + _wait),
    uses=["repair.lemma-4.stationary", "repair.lemma-4"],
    repairs=["lemma-4", "lemma-4.bound", "lemma-4.equal-thresholds"],
    proof=r"""Under $\mathsf{P}_{\mathrm{st}}$, start a second D-CUSUM at that first time. It has
the paper's start, and its statistic is never above the first one's. So
$e^{\tilde\nu}\le\mathsf{E}_{\mathrm{st}}[\tilde S]\le w+\mathsf{E}_\infty[\tilde S]$. From any
state all sensors speak in the next step with chance at least
$\prod_k\mathsf{P}_\infty(|u_1^k|\ge\bar\Delta^k+\underline\Delta^k)>0$, so $w$ is at most the
reciprocal of that. One sensor is covered by `repair.lemma-4`.""",
    only_if=[given(_LOG_PERIODS <= 600, "so few sensors that $w$ fits a double")],
)
