"""Lemma 8, (E.4) to (E.6), and every display of its proof."""

from itertools import pairwise

import sympy

from dcusum.proofs_numeric.constants.theorem_2 import largest_llr
from dcusum.verification.claims.symbols.alarms import mean_messages
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.paths import *
from dcusum.verification.claims.symbols.preamble import *

m_k = variable(
    r"m_{\tilde S}^k",
    lambda setting, under, one: (
        mean_messages(setting, under, one.sensor) / setting.sensors.count(one.sensor)
    ),
    of=[k],
)
least_mean = min_over(k, E_0(ell_tilde))

_HYPOTHESES = (*WITH_SECOND_MOMENTS, UNIFORM)
_THETA = r"$\theta^k$ has the explicit constants of `lemma-3.bound`."
# With our explicit θ these displays are checked, not proved, so they take no study's cases.
_WITH_THETA = replace(DELAYS, reads=None)

claim = throughout(at="Appendix E", hypotheses=_HYPOTHESES, over=_WITH_THETA)

claim(
    "lemma-8",
    at="Lemma 8",
    kind="result",
    title="At the alarm, ũ is about log γ and u is not far above it",
    statement=r"""As $\Delta\to\infty$,
$$\tilde u_{\tilde S}\le\log\gamma+K\Theta(\Delta),$$
$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le K\Theta(\Delta)+\frac{\theta}{\Theta(\Delta)}\log\gamma.$$""",
    parts=["eq-E.4", "eq-E.5"],
)


@claim(
    "eq-E.4",
    title="On every path, ũ at the alarm is at most log γ + KΘ(Δ)",
    printed=r"""\tilde u_{\tilde S}\le\tilde y_{\tilde S}\le\tilde\nu+K\Lambda_{\max}
\le\log\gamma+K\Theta(\Delta)""",
    statement="The two ends are (E.4), and the links are its proof.",
    uses=["lemma-4.bound", "lemma-6"],
    over=PATHS,
)
def decoded_at_the_alarm(setting: Setting) -> Iterator[Evidence]:
    threshold, largest = setting.dcusum.threshold, largest_llr(setting.sensors)

    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        end = trace.steps[trace.alarm]
        yield from chain(
            rounded(end.decoded),
            Link("<=", rounded(end.statistic), r"$\min\tilde u\le0$", attained=True),
            Link("<=", threshold + setting.count * largest, "overshoot", attained=True),
        )

    yield from on_every_path(setting, compare)
    together = play(setting, [])
    highest = rounded(together.steps[together.alarm].decoded)
    yield neighbour("the overshoot without its $K$", at_most(highest, threshold, largest))


check("eq-E.4", formula=within_k_delta(nu_tilde + K * Lambda_max, log(gamma)), over=_WITH_THETA)


@claim(
    "lemma-8.decomposition",
    title="What the center has not seen is a residual plus quantization errors",
    printed=r"""u_t^k-\tilde u_t^k=u_t^k-u_{\tau^k(t)}^k+u_{\tau^k(t)}^k-\tilde u_{\tau^k(t)}^k
\le\bar\Delta^k+\sum_{n=1}^{m_t^k}[\ell_n^k-\tilde\ell_n^k]""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.1", "eq-3.11"],
    over=PATHS,
)
def unseen_on_a_path(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments, share: int = 1) -> Iterator[Comparison]:
        trace = play(setting, increments)
        for time, step in enumerate(trace.steps[: len(increments) + 2]):
            own = [message for message in trace.received_by(time) if message.sensor == 0]
            gap = rounded(step.llr[0] - sum(message.decoded for message in own))
            errors = rounded(share * sum(message.llr - message.decoded for message in own))
            yield at_most(gap, setting.sensor.upper[0], errors, attained=True)

    yield from on_every_path(setting, compare)
    yield neighbour("without the errors", *compare([(2 * jump(setting),) * setting.count], 0))


@claim(
    "lemma-8.nonnegative-error",
    title="The quantization errors are nonnegative, as (E.2) requires",
    statement=r"""The proof applies (E.2), which is stated for nonnegative terms, to
$\zeta_n^k=\ell_n^k-\tilde\ell_n^k$. So it takes for granted that
$$\ell_n^k-\tilde\ell_n^k\ge0.$$""",
    hypotheses=SECTION_3_2,
    if_refuted=Gap(
        r"By Lemma 2, $\tilde\ell$ lies strictly inside its cell, so the error takes both signs in "
        "every cell. The gap is slight: applied to its positive part, (E.2) gives the same bound."
    ),
    over=PATHS,
    counterexamples={"a small overshoot": PAPERS_SENSOR},
)
def errors_are_nonnegative(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        for message in play(setting, increments).messages:
            yield at_least(rounded(message.llr), rounded(message.decoded), attained=True)

    at_the_threshold = tuple(sensor.upper[0] for sensor in setting.sensors)
    yield from on_every_path(setting, compare, including=[[at_the_threshold]])


@check("lemma-8.nonnegative-error", over=Domain([case(GAUSSIAN, period=3, levels=2, threshold=1)]))
def error_by_overshoot(setting: Setting) -> Iterator[Evidence]:
    edges = setting.sensor.upper
    ends = [0.0, *(edge - edges[0] for edge in edges[1:]), 2.5]
    series = []
    for low, high in pairwise(ends):
        overshoots = [low + 1e-6, high - 1e-6]
        sent = (play(setting, [(edges[0] + each,)]).messages[0] for each in overshoots)
        series.append(Series("actual", overshoots, [each.llr - each.decoded for each in sent]))
    yield Figure(
        "The error of a positive message",
        "overshoot",
        "error, in nats",
        [*series, Series("zero", [0, ends[-1]], [0, 0], "dashed")],
        caption="The paper's sensor with $r=3$ and two bits. Each cell begins below zero.",
    )


claim(
    "lemma-8.sensor-loss",
    title="Each message adds at most θ to what the center has not seen",
    printed=r"""\mathsf{E}_0[u_{\tilde S}^k-\tilde u_{\tilde S}^k]
\le\bar\Delta^k+(\mathsf{E}_0[m_{\tilde S}^k]+1)\,\theta^k""",
    statement=r"""Lemma 3 bounds the mean error by $2\theta^k$, not $\theta^k$. The missing factor
does no harm, since the bound with $\theta^k$ is also true (`repair.lemma-3.half`).""",
    formula={
        "with the mean that θ bounds": unseen <= K * (Delta_up + (E_0(m_k) + 1) * delta_plus),
        "with θ": unseen <= K * (Delta_up + (E_0(m_k) + 1) * theta_k),
    },
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-8.decomposition", "eq-E.2", "lemma-8.nonnegative-error", "lemma-3.bound"],
    constant=f"{_THETA} The sensors are alike, so each has the same share.",
    only_if=[LIKE_SENSORS],
)
claim(
    "lemma-8.theta-bounded",
    title="θ stays bounded as the thresholds grow",
    formula=theta_k <= O(1, "thresholds"),
    neighbours={r"$\theta^k=O(1/\Delta)$": theta_k <= O(1 / Delta_max, "thresholds")},
    uses=["eq-3.16"],
    constant=_THETA,
    over=replace(SENSORS, reads=None, space=None),
)

_by_sensor = sum_over(k, Delta_up + theta_k) + sum_over(k, theta_k * E_0(m_k))
claim(
    "eq-E.6",
    title="The same, summed over the sensors",
    printed=r"""\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le\sum_k(\bar\Delta^k+\theta^k)+\sum_k\theta^k\,\mathsf{E}_0[m_{\tilde S}^k]
\le K\Theta(\Delta)+\theta\,\mathsf{E}_0[m_{\tilde S}]""",
    formula={
        "sum over sensors": unseen <= _by_sensor,
        "the largest θ": attained(_by_sensor <= K * (Delta_max + theta) + theta * E_0(m)),
    },
    uses=["lemma-8.sensor-loss", "lemma-8.theta-bounded"],
    constant=_THETA,
    over=reaching(
        _WITH_THETA,
        case(exponential_overshoots(16, 0.024), sensors=6, thresholds=(0.5, 0.35), threshold=300),
    ),
)
claim(
    "lemma-8.decoded-mean",
    title="ũ at the alarm grows with the number of messages",
    formula=E_0(u_tilde) >= least_mean * E_0(m) - 2 * K * Lambda_max,
    hypotheses=SECTION_3_2,
    uses=["eq-E.3"],
    over=DELAYS,
)

_LOUD_AND_QUIET = [
    SensorCase(*exponential_overshoots(0.004, 0.4)[::-1], thresholds=(13, 24)),
    SensorCase(*gaussian(0.2), thresholds=(0.3, 1.4)),
]
_message_bound = (E_0(u_tilde) + 2 * K * Lambda_max) / least_mean
# Every message is worth far less than a nat, and the first one nearly always sets off the alarm.
_TWO_TINY_SIZES = (with_outliers(0.9, 12), with_outliers(0.91, 12, 0.002))
_SLIGHT_MESSAGES = case(_TWO_TINY_SIZES, thresholds=(0.09, 0.009), threshold=0.005)
claim(
    "lemma-8.message-count",
    title="The alarm takes about log γ/Δ messages",
    printed=r"""\mathsf{E}_0[m_{\tilde S}]
\le\frac{\mathsf{E}_0[\tilde u_{\tilde S}]+2K\Lambda_{\max}}{\min_k\mathsf{E}_0[\tilde\ell_1^k]}
\le\frac{\log\gamma+K\Theta(\Delta)}{\Theta(\Delta)}""",
    statement="The equality that ends this display is `lemma-8.orders`.",
    formula={
        "by (E.3)": E_0(m) <= _message_bound,
        "by (E.4) and Lemma 6": _message_bound
        <= (log(gamma) + decoded_allowance + 2 * K * Lambda_max) / s_min,
    },
    uses=["lemma-8.decoded-mean", "eq-E.4", "lemma-6"],
    over=reaching(DELAYS, case(sensors=_LOUD_AND_QUIET, threshold=0.2), _SLIGHT_MESSAGES),
)

_K, _WIDTH, _LOG_GAMMA, _ABOVE, _BELOW = sympy.symbols("K Delta L a b", positive=True)
_EXCESS = (_LOG_GAMMA + _K * _ABOVE * _WIDTH) / (_BELOW * _WIDTH) - _LOG_GAMMA / (_BELOW * _WIDTH)


@claim(
    "lemma-8.orders",
    title="KΘ(Δ) divided by Θ(Δ) is KΘ(Δ)",
    hypotheses=(),
    printed=r"""\frac{\log\gamma+K\Theta(\Delta)}{\Theta(\Delta)}
=\frac{\log\gamma}{\Theta(\Delta)}+K\Theta(\Delta)""",
    constant=r"""With $a\Delta$ above the line and $b\Delta$ below it, the last term is of order
$\Delta$ only if the logarithm of its size, over $\log\Delta$, tends to 1.""",
    if_refuted=Misprint(
        r"The last term is $K\Theta(1)$. With $\le$ for $=$ the display is true, and that is all "
        "that is used."
    ),
)
def order_of_the_last_term(_: Setting) -> Iterator[Evidence]:
    order = sympy.limit(sympy.log(sympy.simplify(_EXCESS)) / sympy.log(_WIDTH), _WIDTH, sympy.oo)
    yield Algebra(order, "==", 1, label=r"order in $\Delta$")


@claim(
    "repair.lemma-8-orders",
    title="KΘ(Δ) divided by Θ(Δ) is KΘ(1)",
    statement=r"$$\frac{\log\gamma+Ka\Delta}{b\Delta}=\frac{\log\gamma}{b\Delta}+K\frac ab$$",
    repairs=["lemma-8.orders"],
    proof=r"Divide term by term; $\Delta$ cancels in the second.",
    proved_for=r"positive $a$, $b$, $K$ and $\Delta$",
)
def last_term_is_free_of_width(_: Setting) -> Iterator[Evidence]:
    yield Algebra(_EXCESS, "==", _K * _ABOVE / _BELOW)
    yield neighbour("without its $K$", Algebra(_EXCESS, "==", _ABOVE / _BELOW))


_ONE_LEFT_UNHEARD = ladder(
    "thresholds",
    "K = 2, shift 2, ν̃ = Δ",
    (1, 4, 16),
    lambda x: case(gaussian(2), sensors=2, thresholds=(x, x), threshold=x),
)
claim(
    "eq-E.5",
    title="The mean of u − ũ at the alarm is at most KΘ(Δ) + θ log γ/Θ(Δ)",
    printed=r"""\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le K\Theta(\Delta)+\frac{\theta}{\Theta(\Delta)}\log\gamma""",
    formula={
        "with the true slope": unseen <= (c - 1) * (L + Omega + V) + c * G_plus,
        "with θ": unseen <= theta / s_min * (L + Omega + V) + c * G_plus,
        **within_k_delta(unseen, (c - 1) * log(gamma)),
    },
    uses=["eq-E.6", "lemma-8.message-count", "lemma-8.orders"],
    constant=r"""The explicit constants are those of `repair.lemma-8`. The orders are tested with
the true slope $c-1$, which is far below $\theta/s_{\min}$.""",
    over=extended(DELAYS, *_ONE_LEFT_UNHEARD, *UNLIKE_SLOPES),
)
