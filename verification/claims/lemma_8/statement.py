"""Lemma 8, (E.4) to (E.6), and every display of its proof."""

from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import Estimate, largest, log, smallest, total
from dcusum.proofs_numeric.constants.lemma_2 import SIDES, excess_bound, tail_constant, tail_moment
from dcusum.proofs_numeric.constants.lemma_3 import theta
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread
from dcusum.proofs_numeric.constants.lemma_6 import decoded_mean_bound
from dcusum.proofs_numeric.constants.theorem_2 import (
    decoded_mean,
    largest_llr,
    largest_rise,
    largest_theta,
    paper_slope,
    potential_range,
    slope,
)
from dcusum.verification.claims.symbols.alarms import mean_decoded, mean_messages
from dcusum.verification.claims.symbols.counterexamples import (
    PAPERS_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.delays import (
    DECODED_CONSTANT,
    DELAYS,
    FOR_FIXED_D,
    decoded_allowance,
    log_gamma,
    messages_agree,
    unseen,
    unseen_agrees,
)
from dcusum.verification.claims.symbols.grids import GAUSSIAN, SENSORS
from dcusum.verification.claims.symbols.hypotheses import LIKE_SENSORS, SECTION_3_2
from dcusum.verification.claims.symbols.paths import PATHS, Increments, on_every_path, play, rounded
from dcusum.verification.claims.symbols.sensor import WITH_SECOND_MOMENTS
from dcusum.verification.language.cases import Domain, grid
from dcusum.verification.language.claim import Consequence, check, claim, declare, proof
from dcusum.verification.language.evidence import (
    Algebra,
    Comparison,
    Evidence,
    Link,
    at_least,
    at_most,
    chain,
)
from dcusum.verification.language.setting import Setting

declare(
    "lemma-8",
    at="Lemma 8",
    kind="result",
    title="At the alarm, ũ is about log γ and u is not far above it",
    statement=r"""As $\Delta\to\infty$, with $d$ fixed,
$$\tilde u_{\tilde S}\le\log\gamma+K\Theta(\Delta),$$
$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le K\Theta(\Delta)+\frac{\theta}{\Theta(\Delta)}\log\gamma.$$""",
    hypotheses=WITH_SECOND_MOMENTS,
    parts=["eq-E.4", "eq-E.5"],
    constant="Each $\\Theta(\\Delta)$ is made explicit under `eq-E.4` and `eq-E.5`.",
)


@claim(
    "eq-E.4",
    at="(E.4)",
    title="On every path, ũ at the alarm is at most log γ + KΘ(Δ)",
    statement=r"""$$\tilde u_{\tilde S}\le\tilde y_{\tilde S}\le\tilde\nu+K\Lambda_{\max}
\le\log\gamma+K\Theta(\Delta)$$
The two ends are (E.4), and the links are its proof.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-4.bound", "lemma-6"],
    constant=DECODED_CONSTANT,
    over=PATHS,
)
def decoded_at_the_alarm(setting: Setting) -> Iterator[Evidence]:
    highest = setting.dcusum.threshold + setting.count * largest_llr(setting.sensors)

    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        end = trace.steps[trace.alarm]
        yield from chain(
            rounded(end.decoded),
            Link("<=", rounded(end.statistic), r"$\min\tilde u\le0$", attained=True),
            Link("<=", highest, "overshoot", attained=True),
        )

    yield from on_every_path(setting, compare)


@check("eq-E.4", over=DELAYS)
def threshold_from_gamma(setting: Setting) -> Iterator[Evidence]:
    highest = setting.dcusum.threshold + setting.count * largest_llr(setting.sensors)
    yield at_most(highest, log_gamma(setting), decoded_allowance(setting), label="Lemmas 4 and 6")


@claim(
    "lemma-8.decomposition",
    at="Appendix E",
    title="What the center has not seen is a residual plus quantization errors",
    statement=r"""$$u_t^k-\tilde u_t^k=u_t^k-u_{\tau^k(t)}^k+u_{\tau^k(t)}^k-\tilde u_{\tau^k(t)}^k
\le\bar\Delta^k+\sum_{n=1}^{m_t^k}[\ell_n^k-\tilde\ell_n^k]$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.1", "eq-3.11"],
    over=PATHS,
)
def unseen_on_a_path(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        for time, step in enumerate(trace.steps[: len(increments) + 2]):
            own = [message for message in trace.received_by(time) if message.sensor == 0]
            gap = rounded(step.llr[0] - sum(message.decoded for message in own))
            errors = rounded(sum(message.llr - message.decoded for message in own))
            yield at_most(gap, setting.sensor.upper[0], errors, attained=True)

    yield from on_every_path(setting, compare)


@claim(
    "lemma-8.nonnegative-error",
    at="Appendix E",
    title="The quantization errors are nonnegative, as (E.2) requires",
    statement=r"""The proof applies (E.2), which is stated for nonnegative terms, to
$\zeta_n^k=\ell_n^k-\tilde\ell_n^k$. So it takes for granted that
$$\ell_n^k-\tilde\ell_n^k\ge0.$$""",
    hypotheses=SECTION_3_2,
    if_refuted=Consequence(
        "gap in a proof",
        False,
        r"By Lemma 2, $\tilde\ell$ lies strictly inside its cell, so the error takes both signs in "
        "every cell. The gap is slight: applied to its positive part, (E.2) gives the same bound.",
    ),
    over=PATHS,
)
def errors_are_nonnegative(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        for message in play(setting, increments).messages:
            yield at_least(rounded(message.llr), rounded(message.decoded), attained=True)

    at_the_threshold = tuple(sensor.upper[0] for sensor in setting.sensors)
    yield from on_every_path(setting, compare, including=[[at_the_threshold]])


counterexamples("lemma-8.nonnegative-error", {"a small overshoot": PAPERS_SENSOR})


_THETA = r"$\theta^k$ has the explicit constants of `lemma-3.bound`."
# With our explicit θ these displays are checked, not proved, so they take no study's cases.
_WITH_THETA = Domain(DELAYS.quick, DELAYS.full, space=DELAYS.space)

declare(
    "lemma-8.sensor-loss",
    at="Appendix E",
    title="Each message adds at most θ to what the center has not seen",
    statement=r"""$$\mathsf{E}_0[u_{\tilde S}^k-\tilde u_{\tilde S}^k]
\le\bar\Delta^k+(\mathsf{E}_0[m_{\tilde S}^k]+1)\,\theta^k$$
Lemma 3 bounds the mean error by $2\theta^k$, not $\theta^k$. The missing factor does no harm, since
the bound with $\theta^k$ is also true (`repair.lemma-3.half`).""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-8.decomposition", "eq-E.2", "lemma-8.nonnegative-error", "lemma-3.bound"],
    constant=_THETA,
)


@check("lemma-8.sensor-loss", over=_WITH_THETA, only_if=[LIKE_SENSORS])
def unseen_per_sensor(setting: Setting) -> Iterator[Evidence]:
    sensor, messages = setting.sensor, mean_messages(setting, "after") / setting.count
    yield at_most(unseen(setting) / setting.count, sensor.upper[0], (messages + 1) * theta(sensor))
    yield from unseen_agrees(setting)


@claim(
    "lemma-8.theta-bounded",
    at="Appendix E",
    title="θ stays bounded as the thresholds grow",
    statement=r"$\theta^k=O(1)$ as $\Delta\to\infty$, with $d$ fixed.",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.16"],
    constant=r"""$O(1)=d\,G(0)+C_0\mathsf{E}_0[(u_1^+)^2]+C_\infty\mathsf{E}_\infty[(u_1^-)^2]$,
with the constants of `repair.lemma-2` and the larger $G$ of the two sides. The first term bounds
$\epsilon_{d-1}$, and so $\epsilon$, by Markov's inequality. No threshold appears in it.""",
    over=Domain(
        [*SENSORS.quick, *grid(model=GAUSSIAN, thresholds=(8, 8), levels=2)],
        SENSORS.full,
        "sensor",
        SENSORS.space,
    ),
)
def theta_stays_bounded(setting: Setting) -> Iterator[Evidence]:
    change = setting.change
    widest = setting.sensor.levels * largest(*(excess_bound(change, side, 0.0) for side in SIDES))
    tails = total(*(tail_constant(change, s) * tail_moment(change, s, 2, 0.0) for s in SIDES))
    yield at_most(theta(setting.sensor), widest, tails)


declare(
    "eq-E.6",
    at="(E.6)",
    title="The same, summed over the sensors",
    statement=r"""$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le\sum_k(\bar\Delta^k+\theta^k)+\sum_k\theta^k\,\mathsf{E}_0[m_{\tilde S}^k]
\le K\Theta(\Delta)+\theta\,\mathsf{E}_0[m_{\tilde S}]$$""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-8.sensor-loss", "lemma-8.theta-bounded"],
    constant=r"$\Theta(\Delta)=\max_k\bar\Delta^k+\theta$. " + _THETA,
)


@check("eq-E.6", over=_WITH_THETA)
def unseen_in_all(setting: Setting) -> Iterator[Evidence]:
    sensors, most = setting.sensors, largest_theta(setting.sensors)
    fixed = total(*(sensor.upper[0] + theta(sensor) for sensor in sensors))
    by_message = total(
        *(theta(one) * mean_messages(setting, "after", one) for one in dict.fromkeys(sensors))
    )
    yield at_most(unseen(setting), fixed, by_message, label="sum over sensors")
    yield at_most(
        fixed + by_message,
        setting.count * (max(sensor.upper[0] for sensor in sensors) + most),
        most * mean_messages(setting, "after"),
        label="the largest θ",
        attained=True,
    )


def _least_decoded_mean(setting: Setting) -> Estimate:
    return smallest(*map(decoded_mean, dict.fromkeys(setting.sensors)))


@claim(
    "lemma-8.decoded-mean",
    at="Appendix E",
    title="ũ at the alarm grows with the number of messages",
    statement=r"""For each sensor, and then summed over them,
$$\mathsf{E}_0[\tilde u_{\tilde S}^k]
\ge\mathsf{E}_0[m_{\tilde S}^k]\,\mathsf{E}_0[\tilde\ell_1^k]-2\Lambda_{\max},$$
$$\mathsf{E}_0[\tilde u_{\tilde S}]
\ge\left(\min_k\mathsf{E}_0[\tilde\ell_1^k]\right)\mathsf{E}_0[m_{\tilde S}]-2K\Lambda_{\max}.$$
For like sensors the two displays say the same.""",
    hypotheses=SECTION_3_2,
    uses=["eq-E.3"],
    over=DELAYS,
)
def decoded_grows_with_messages(setting: Setting) -> Iterator[Evidence]:
    yield at_least(
        mean_decoded(setting, "after"),
        _least_decoded_mean(setting) * mean_messages(setting, "after"),
        -2 * setting.count * largest_llr(setting.sensors),
    )
    yield from messages_agree(setting)


@claim(
    "lemma-8.message-count",
    at="Appendix E",
    title="The alarm takes about log γ/Δ messages",
    statement=r"""$$\mathsf{E}_0[m_{\tilde S}]
\le\frac{\mathsf{E}_0[\tilde u_{\tilde S}]+2K\Lambda_{\max}}{\min_k\mathsf{E}_0[\tilde\ell_1^k]}
\le\frac{\log\gamma+K\Theta(\Delta)}{\Theta(\Delta)}$$
The equality that ends this display is `lemma-8.orders`.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-8.decoded-mean", "eq-E.4", "lemma-6"],
    constant=r"""Above the line, that of `eq-E.4` plus $2K\Lambda_{\max}$. Below it,
$\min_ks(\underline\Delta^k,\bar\Delta^k)$, from `repair.lemma-6`.""",
    over=DELAYS,
)
def messages_until_alarm(setting: Setting) -> Iterator[Evidence]:
    allowance = 2 * setting.count * largest_llr(setting.sensors)
    middle = (mean_decoded(setting, "after") + allowance) / _least_decoded_mean(setting)
    least = min(map(decoded_mean_bound, setting.sensors))
    last = (log_gamma(setting) + decoded_allowance(setting) + allowance) / least
    yield from chain(
        mean_messages(setting, "after"),
        Link("<=", middle, "by (E.3)"),
        Link("<=", last, "by (E.4) and Lemma 6"),
    )


_K, _WIDTH, _LOG_GAMMA, _ABOVE, _BELOW = sympy.symbols("K Delta L a b", positive=True)
_EXCESS = (_LOG_GAMMA + _K * _ABOVE * _WIDTH) / (_BELOW * _WIDTH) - _LOG_GAMMA / (_BELOW * _WIDTH)


@claim(
    "lemma-8.orders",
    at="Appendix E",
    title="KΘ(Δ) divided by Θ(Δ) is KΘ(Δ)",
    statement=r"""$$\frac{\log\gamma+K\Theta(\Delta)}{\Theta(\Delta)}
=\frac{\log\gamma}{\Theta(\Delta)}+K\Theta(\Delta)$$""",
    constant=r"""With $a\Delta$ above the line and $b\Delta$ below it, the last term is of order
$\Delta$ only if the logarithm of its size, over $\log\Delta$, tends to 1.""",
    if_refuted=Consequence(
        "misprint",
        False,
        r"The last term is $K\Theta(1)$. That is smaller, so the display stays true as an upper "
        "bound, which is all that is used.",
    ),
)
def order_of_the_last_term(_: Setting) -> Iterator[Evidence]:
    order = sympy.limit(sympy.log(sympy.simplify(_EXCESS)) / sympy.log(_WIDTH), _WIDTH, sympy.oo)
    yield Algebra(order, "==", 1, label=r"order in $\Delta$")


declare(
    "repair.lemma-8-orders",
    at="Appendix E",
    kind="repair",
    title="KΘ(Δ) divided by Θ(Δ) is KΘ(1)",
    statement=r"$$\frac{\log\gamma+Ka\Delta}{b\Delta}=\frac{\log\gamma}{b\Delta}+K\frac ab$$",
    repairs=["lemma-8.orders"],
    proof=r"Divide term by term; $\Delta$ cancels in the second.",
)


@proof("repair.lemma-8-orders", domain=r"positive $a$, $b$, $K$ and $\Delta$")
def last_term_is_free_of_width(_: Setting) -> Iterator[Evidence]:
    yield Algebra(_EXCESS, "==", _K * _ABOVE / _BELOW)


@claim(
    "eq-E.5",
    at="(E.5)",
    title="The mean of u − ũ at the alarm is at most KΘ(Δ) + θ log γ/Θ(Δ)",
    statement=r"""$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]
\le K\Theta(\Delta)+\frac{\theta}{\Theta(\Delta)}\log\gamma$$""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-E.6", "lemma-8.message-count", "lemma-8.orders"],
    constant=r"""Below the line, $s=\min_ks(\underline\Delta^k,\bar\Delta^k)$. From
`repair.lemma-8`, $K\Theta(\Delta)=cG^++(\theta/s)(V+\Omega-\log(K\bar I_\infty))$. """
    + FOR_FIXED_D,
    over=DELAYS,
)
def unseen_at_the_alarm(setting: Setting) -> Iterator[Evidence]:
    sensors, rate = setting.sensors, paper_slope(setting.sensors)
    offset = largest_rise(sensors) + age_spread(sensors) - log(setting.dcusum.information_before)
    allowance = slope(sensors) * potential_range(sensors)[1] + rate * offset
    yield at_most(unseen(setting), allowance, rate * log_gamma(setting))
    yield from unseen_agrees(setting)
