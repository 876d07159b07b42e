"""Appendix C, (C.3) to (C.6): from time steps to messages, and from messages to epochs."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import sympy

from dcusum.analysis.estimate import Estimate, between, exp, total
from dcusum.analysis.exact.sensor.message_order import Arrival
from dcusum.analysis.parameters import alarm_level
from dcusum.verification.claims.lemma_4.crowds import TWELVE_SENSORS
from dcusum.verification.claims.lemma_4.epochs import PAIRS, pair
from dcusum.verification.claims.symbols.alarms import (
    CROWD,
    SHORT_RUNS,
    alarms,
    log_ceiling,
    mean_messages,
    sampled_mean,
)
from dcusum.verification.claims.symbols.counterexamples import (
    LOPSIDED_SENSOR,
    PAPERS_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.grids import NETWORKS
from dcusum.verification.claims.symbols.hypotheses import ONE_SENSOR, SECTION_3_2
from dcusum.verification.claims.symbols.paths import (
    PATHS,
    Increments,
    Trace,
    jump,
    on_every_path,
    play,
    rounded,
)
from dcusum.verification.language.claim import (
    Consequence,
    Hypothesis,
    check,
    claim,
    declare,
    definition,
)
from dcusum.verification.language.evidence import (
    Algebra,
    Comparison,
    Evidence,
    Link,
    agree,
    at_least,
    at_most,
    chain,
    equal,
)
from dcusum.verification.language.setting import Setting

_EPOCHS = (1, 2, 3)
_LEADING_MESSAGES = 200

ONE_MESSAGE_ALARMS = Hypothesis(
    "a threshold that one positive message reaches",
    lambda setting: all(s.llr_up[0] >= setting.dcusum.threshold for s in setting.sensors),
)


def _sums(trace: Trace) -> list[float]:
    """v_0, v_1, …"""
    return [0.0, *itertools.accumulate(message.decoded for message in trace.messages)]


def _stopping_count(setting: Setting, trace: Trace, least_index: int) -> int:
    """Ñ of (C.3), with the minimum taken from m = `least_index`."""
    v, level = _sums(trace), alarm_level(setting.dcusum.threshold)
    return next(n for n in range(1, len(v)) if v[n] - min(v[least_index : n + 1]) >= level)


declare(
    "eq-C.3",
    at="(C.3)",
    title="The number of messages until the alarm, as a CUSUM on messages",
    statement=r"""The number of messages received until the alarm is
$$\tilde{\mathcal{N}}=\inf\left\{n:\ v_n-\min_{m=1,\ldots,n}v_m\ge\tilde\nu\right\},$$
with $v_n$ the sum in (C.2). This is checked for one sensor; `lemma-4.message-clock` has what more
goes wrong with several.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.4"],
    if_refuted=Consequence(
        "misprint",
        False,
        "The minimum must start at $m=0$, as it does later in the proof. As printed, a first "
        "message that is positive is never counted towards the alarm.",
    ),
)


@check("eq-C.3", over=PATHS, only_if=[ONE_SENSOR])
def count_as_printed(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        yield equal(len(trace.received_by(trace.alarm)), _stopping_count(setting, trace, 1))

    yield from on_every_path(setting, compare, including=[[(jump(setting),)]])


counterexamples("eq-C.3", {"an alarm at once": PAPERS_SENSOR | {"threshold": "1"}})


@claim(
    "lemma-4.message-clock",
    at="Appendix C",
    title="Counting in messages gives the same statistic and the same alarm",
    statement=r"""If $\tau_n$ is the time of the $n$-th message, with simultaneous ones in any
order,
$$\tilde u_{\tau_n}=v_n,\qquad\tilde S=\tau_{\tilde{\mathcal{N}}}.$$
The minimum in (C.3) is taken from $m=0$.""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.3"],
    if_refuted=Consequence(
        "gap in a proof",
        False,
        "D-CUSUM adds up the messages of one time step before it looks at the threshold. Taken one "
        "by one, a positive message can cross it before a simultaneous negative one is counted. "
        "The proof needs only that this never delays the alarm, which is true.",
    ),
    over=PATHS,
)
def message_clock(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        for message, v in zip(trace.received_by(trace.alarm), _sums(trace)[1:], strict=False):
            decoded = trace.steps[message.time].decoded
            yield equal(rounded(decoded), rounded(v), label="the statistic")
        last = trace.messages[_stopping_count(setting, trace, 0) - 1]
        yield equal(trace.alarm, last.time, label="the alarm")

    split = (jump(setting), *[-jump(setting)] * (setting.count - 1))
    yield from on_every_path(setting, compare, including=[[split]])


counterexamples(
    "lemma-4.message-clock", {"two messages at once": PAPERS_SENSOR | {"threshold": "1"}}
)


@claim(
    "repair.eq-C.3",
    at="(C.3)",
    kind="repair",
    title="Counting message by message never delays the alarm",
    statement=r"""Take the minimum in (C.3) from $m=0$, and let $m_t$ count all messages up to time
$t$. On every path, $\tilde u_t=v_{m_t}$ and
$$\tilde{\mathcal{N}}\le m_{\tilde S}\le K\tilde S.$$""",
    hypotheses=SECTION_3_2,
    repairs=["eq-C.3", "lemma-4.message-clock"],
    proof=r"""Both $\tilde u_t$ and $v_{m_t}$ add up the same messages. The minimum of $v$ up to
$m_t$ therefore runs over every value that $\tilde u$ has taken, and over partial sums within a step
besides. So $v_{m_t}-\min_{m\le m_t}v_m\ge\tilde y_t$, which at $t=\tilde S$ gives
$\tilde{\mathcal{N}}\le m_{\tilde S}$. A sensor sends at most one message in a step.""",
    over=PATHS,
)
def never_later(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        received = len(trace.received_by(trace.alarm))
        decoded, v = trace.steps[trace.alarm].decoded, _sums(trace)[received]
        yield equal(rounded(decoded), rounded(v), label="the statistic")
        yield from chain(
            _stopping_count(setting, trace, 0),
            Link("<=", received, "no later", attained=True),
            Link("<=", setting.count * trace.alarm, "$K$ in a step", attained=True),
        )

    yield from on_every_path(setting, compare)


@claim(
    "eq-C.4",
    at="(C.4)",
    title="γ is at least Ī∞ times the mean number of messages",
    statement=r"""$$\gamma=\mathsf{E}_\infty[-u_{\tilde S}]
=K\bar I_\infty\mathsf{E}_\infty[\tilde S]
\ge\bar I_\infty\mathsf{E}_\infty[\tilde{\mathcal{N}}]$$
Here $\tilde{\mathcal{N}}$ is what the paper says it is in words: all messages up to the alarm.""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.3", "eq-2.8"],
    over=replace(SHORT_RUNS, space=NETWORKS.space),
)
def gamma_and_messages(setting: Setting) -> Iterator[Evidence]:
    rule, messages = setting.dcusum, mean_messages(setting, "before")
    average = rule.information_before / setting.count
    yield at_least(rule.gamma(), average * messages, label="$K$ in a step", attained=True)
    if setting.simulate:
        runs = alarms(setting, "before")
        yield equal(sampled_mean(runs, -runs.llr), rule.gamma(), label="Wald")
        yield agree(messages, sampled_mean(runs, runs.messages.sum(axis=1)), label="messages")


definition("eq-C.5", r"the ends $n_j$ of the epochs, and the first epoch $\mathcal{R}$ to cross")


@claim(
    "lemma-4.epochs",
    at="Appendix C",
    title="The alarm ends the first epoch that crosses the threshold",
    statement=r"""With the minimum in (C.3) taken from $m=0$,
$$\tilde{\mathcal{N}}=n_{\mathcal{R}},\qquad\mathcal{R}\le\tilde{\mathcal{N}}.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.3", "eq-C.5"],
    over=PATHS,
)
def epochs_end_at_alarm(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        v, ends, level = _sums(trace), [0], alarm_level(setting.dcusum.threshold)
        for n in itertools.count(1):
            climb = v[n] - v[ends[-1]]
            if not 0 < climb < level:
                ends.append(n)
            if climb >= level:
                break
        count = _stopping_count(setting, trace, 0)
        yield equal(count, ends[-1], label="the last epoch")
        yield at_most(len(ends) - 1, count, label="a message in each", attained=True)

    yield from on_every_path(setting, compare)


def _survival(setting: Setting, j: int) -> Estimate:
    """P∞(𝓡 > j)."""
    law = pair(setting)
    return law.chance("before", *law.restarts(law.decoded, j))


def _restart_bound(setting: Setting) -> Estimate:
    return 1 - exp(-setting.dcusum.threshold)


_INHERITED = Consequence(
    "gap in a proof",
    False,
    "It rests on (C.11) and fails with it: with two sensors the first epoch ends in a false alarm "
    "more often than this allows.",
)


@claim(
    "lemma-4.recursion",
    at="Appendix C",
    title="Each epoch is survived with chance at least 1 − exp(−ν̃)",
    statement=r"""$$\mathsf{P}_\infty(\mathcal{R}>j)
\ge(1-e^{-\tilde\nu})\,\mathsf{P}_\infty(\mathcal{R}>j-1)\ge(1-e^{-\tilde\nu})^j$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.7", "eq-C.11"],
    if_refuted=_INHERITED,
    over=PAIRS,
)
def recursion(setting: Setting) -> Iterator[Evidence]:
    for j in _EPOCHS:
        yield from chain(
            _survival(setting, j),
            Link(">=", _restart_bound(setting) * _survival(setting, j - 1), "one epoch"),
            Link(">=", _restart_bound(setting) ** j, "repeated", attained=j == 1),
            where={"j": j},
        )


counterexamples("lemma-4.recursion", {"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}})


@claim(
    "eq-C.6",
    at="(C.6)",
    title="The number of epochs is at least geometric",
    statement=r"""$$\mathsf{P}_\infty(\mathcal{R}>j)\ge(1-e^{-\tilde\nu})^j
\quad\text{for all }j$$""",
    hypotheses=SECTION_3_2,
    uses=["lemma-4.recursion"],
    if_refuted=_INHERITED,
    over=PAIRS,
)
def at_least_geometric(setting: Setting) -> Iterator[Evidence]:
    for j in _EPOCHS:
        yield at_least(_survival(setting, j), _restart_bound(setting) ** j, where={"j": j})


counterexamples("eq-C.6", {"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}})


declare(
    "lemma-4.geometric-sum",
    at="Appendix C",
    title="A false alarm takes at least exp(ν̃) messages on average",
    statement=r"""$$\mathsf{E}_\infty[\tilde{\mathcal{N}}]\ge\mathsf{E}_\infty[\mathcal{R}]
=\sum_{j\ge0}\mathsf{P}_\infty(\mathcal{R}>j)\ge\sum_{j\ge0}(1-e^{-\tilde\nu})^j\ge e^{\tilde\nu}$$
The first link is in `lemma-4.epochs`. The paper also notes that the left side is finite, which
`repair.lemma-4-order` confirms.""",
    hypotheses=SECTION_3_2,
    uses=["lemma-4.epochs", "eq-C.6"],
    if_refuted=Consequence(
        "gap in a proof",
        False,
        "The middle inequality is (C.6) summed over $j$. The conclusion itself is false, so no "
        "other route through the number of messages can give Lemma 4.",
    ),
)


@check("lemma-4.geometric-sum", over=PAIRS, only_if=[ONE_MESSAGE_ALARMS])
def mean_epochs(setting: Setting) -> Iterator[Evidence]:
    law, down = pair(setting), Arrival(None, -1)
    leading = total(*(law.chance("before", (down,) * j) for j in range(_LEADING_MESSAGES)))
    # j negative messages in a row need j/2 in a row from one of the two sensors.
    alone = -math.expm1(-setting.sensor.llr_up[0])
    alone /= -math.expm1(-setting.sensor.llr_up[0] - setting.sensor.llr_down[0])
    rest = 2 * alone ** (_LEADING_MESSAGES / 2) / (1 - math.sqrt(alone))
    yield at_least(leading + between(0, rest), 1 / (1 - _restart_bound(setting)), label="by (C.6)")


@check("lemma-4.geometric-sum", over=CROWD)
def mean_count(setting: Setting) -> Iterator[Evidence]:
    count = between(1, setting.count * math.exp(log_ceiling(setting)))
    yield at_least(count, exp(setting.dcusum.threshold), label="end to end")


@check("lemma-4.geometric-sum")
def geometric_series(_: Setting) -> Iterator[Evidence]:
    # With e^ν̃ = 1 + x, sympy can see that the series converges.
    x, j = sympy.Symbol("x", positive=True), sympy.Symbol("j", integer=True)
    series = sympy.summation((x / (1 + x)) ** j, (j, 0, sympy.oo))
    yield Algebra(sympy.simplify(series), "==", 1 + x, label="geometric series")


counterexamples("lemma-4.geometric-sum", {"12 two-step sensors": TWELVE_SENSORS | {"spare": "0"}})
