"""Appendix C, (C.3) to (C.6): from time steps to messages, and from messages to epochs."""

import itertools

from dcusum.analysis.parameters import alarm_level
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.lemma_4.epochs import *
from dcusum.verification.claims.symbols.alarms import SHORT_RUNS
from dcusum.verification.claims.symbols.of_the_rules import runs_to_the_alarm
from dcusum.verification.claims.symbols.paths import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Appendix C", hypotheses=SECTION_3_2, over=PAIRS)


def _sums(trace: Trace) -> list[float]:
    """v_0, v_1, …"""
    return [0.0, *itertools.accumulate(message.decoded for message in trace.messages)]


def _stopping_count(setting: Setting, trace: Trace, least_index: int) -> int:
    """Ñ of (C.3), with the minimum taken from m = `least_index`."""
    v, level = _sums(trace), alarm_level(setting.dcusum.threshold)
    return next(n for n in range(1, len(v)) if v[n] - min(v[least_index : n + 1]) >= level)


def _split(setting: Setting) -> Increments:
    """One step, in which the first sensor sends a positive message and the others negative ones."""
    return [(jump(setting), *[-jump(setting)] * (setting.count - 1))]


@claim(
    "eq-C.3",
    title="The number of messages until the alarm, as a CUSUM on messages",
    statement=r"""The number of messages received until the alarm is
$$\tilde{\mathcal{N}}=\inf\left\{n:\ v_n-\min_{m=1,\ldots,n}v_m\ge\tilde\nu\right\},$$
with $v_n$ the sum in (C.2). This is checked for one sensor; `lemma-4.message-clock` has what more
goes wrong with several.""",
    uses=["eq-3.4"],
    if_refuted=Misprint(
        "The minimum must start at $m=0$, as it does later in the proof. As printed, a first "
        "message that is positive is never counted towards the alarm."
    ),
    over=PATHS,
    only_if=[ONE_SENSOR],
    counterexamples={"an alarm at once": PAPERS_SENSOR | {"threshold": "1"}},
)
def count_as_printed(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        yield equal(len(trace.received_by(trace.alarm)), _stopping_count(setting, trace, 1))

    yield from on_every_path(setting, compare, including=[[(jump(setting),)]])


@claim(
    "lemma-4.message-clock",
    title="Counting in messages gives the same statistic and the same alarm",
    statement=r"""If $\tau_n$ is the time of the $n$-th message, with simultaneous ones in any
order,
$$\tilde u_{\tau_n}=v_n,\qquad\tilde S=\tau_{\tilde{\mathcal{N}}}.$$
The minimum in (C.3) is taken from $m=0$.""",
    uses=["eq-C.3"],
    if_refuted=Gap(
        "D-CUSUM adds up the messages of one time step before it looks at the threshold. Taken one "
        "by one, a positive message can cross it before a simultaneous negative one is counted. "
        "The proof needs only that this never delays the alarm, which is true.",
    ),
    over=PATHS,
    counterexamples={"two messages at once": PAPERS_SENSOR | {"threshold": "1"}},
)
def message_clock(setting: Setting) -> Iterator[Evidence]:
    def compare(increments: Increments) -> Iterator[Comparison]:
        trace = play(setting, increments)
        for message, v in zip(trace.received_by(trace.alarm), _sums(trace)[1:], strict=False):
            decoded = trace.steps[message.time].decoded
            yield equal(rounded(decoded), rounded(v), label="the statistic")
        last = trace.messages[_stopping_count(setting, trace, 0) - 1]
        yield equal(trace.alarm, last.time, label="the alarm")

    yield from on_every_path(setting, compare, including=[_split(setting)])


@check("lemma-4.message-clock", over=Domain([case(GAUSSIAN, sensors=2, period=3, threshold=1)]))
def two_counts(setting: Setting) -> Iterator[Evidence]:
    trace = play(setting, _split(setting))
    v, times = _sums(trace)[:3], [0, 0.5, 1]
    yield Figure(
        "Two opposite messages in one step",
        "time step",
        "sum of the messages",
        [
            Series("v, one at a time", times, v),
            Series("v, one at a time", times, v, "points"),
            Series("ũ, the whole step", [0, 1], [step.decoded for step in trace.steps[:2]]),
            Series("threshold ν̃", [0, 1], [setting.dcusum.threshold] * 2, "dashed"),
        ],
        caption="The proof's count crosses the threshold, and the rule does not.",
    )


@claim(
    "repair.eq-C.3",
    title="Counting message by message never delays the alarm",
    statement=r"""Take the minimum in (C.3) from $m=0$, and let $m_t$ count all messages up to time
$t$. On every path, $\tilde u_t=v_{m_t}$ and
$$\tilde{\mathcal{N}}\le m_{\tilde S}\le K\tilde S.$$""",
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
        yield at_most(_stopping_count(setting, trace, 0), received, label="no later", attained=True)
        yield at_most(received, setting.count * trace.alarm, label="$K$ in a step", attained=True)

    yield from on_every_path(setting, compare)
    trace = play(setting, _split(setting))
    received = len(trace.received_by(trace.alarm))
    yield neighbour("with equality", equal(_stopping_count(setting, trace, 0), received))
    yield neighbour("without the factor $K$", at_most(received, trace.alarm))


_SHORT = Domain([*SHORT_RUNS.quick, *CLOSE_CALLS], SHORT_RUNS.full, space=NETWORKS.space)

claim(
    "eq-C.4",
    title="γ is at least Ī∞ times the mean number of messages",
    statement=r"""$$\gamma=\mathsf{E}_\infty[-u_{\tilde S}]
=K\bar I_\infty\mathsf{E}_\infty[\tilde S]
\ge\bar I_\infty\mathsf{E}_\infty[\tilde{\mathcal{N}}]$$
Here $\tilde{\mathcal{N}}$ is what the paper says it is in words: all messages up to the alarm.""",
    formula={"$K$ in a step": attained(gamma >= I_bar_inf * E_inf(m))},
    uses=["eq-C.3", "eq-2.8"],
    # Here I₀ is far above I∞, and noise alone sets off the alarm.
    over=reaching(_SHORT, case(RARE_RISES, thresholds=(0.01, 0.01), threshold=0.01)),
)
# The symbol γ is computed by Wald's identity, so the identity is checked on a simulated u.
_lost = quantity(
    r"\mathsf{E}_\infty[-u_{\tilde S}]",
    lambda setting: sample_mean(-runs_to_the_alarm(setting, "before").llr),
)
check(
    "eq-C.4",
    formula={"Wald": Eq(_lost, K * I_bar_inf * E_inf(S_tilde))},
    over=Domain([*SHORT_RUNS.quick, *CLOSE_CALLS[1:3], CLOSE_CALLS[-1]]),
)

definition("eq-C.5", r"the ends $n_j$ of the epochs, and the first epoch $\mathcal{R}$ to cross")


@claim(
    "lemma-4.epochs",
    title="The alarm ends the first epoch that crosses the threshold",
    statement=r"""With the minimum in (C.3) taken from $m=0$,
$$\tilde{\mathcal{N}}=n_{\mathcal{R}},\qquad\mathcal{R}\le\tilde{\mathcal{N}}.$$""",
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
    trace = play(setting, [])
    counts = (_stopping_count(setting, trace, least) for least in (0, 1))
    yield neighbour("with the minimum from $m=1$", equal(*counts))


_INHERITED = Gap(
    "It rests on (C.11) and fails with it: with two sensors the first epoch ends in a false alarm "
    "more often than this allows."
)
_restart = 1 - exp(-nu_tilde)

claim(
    "lemma-4.recursion",
    title="Each epoch is survived with chance at least 1 − exp(−ν̃)",
    printed=r"""\mathsf{P}_\infty(\mathcal{R}>j)
\ge(1-e^{-\tilde\nu})\,\mathsf{P}_\infty(\mathcal{R}>j-1)\ge(1-e^{-\tilde\nu})^j""",
    statement=BY_THE_SUM,
    formula={
        "one epoch": survives >= _restart * survived,
        "repeated": attained(_restart * survived >= _restart**epoch),
    },
    uses=["eq-C.7", "eq-C.11"],
    if_refuted=_INHERITED,
    counterexamples={"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}},
)

claim(
    "eq-C.6",
    title="The number of epochs is at least geometric",
    printed=r"\mathsf{P}_\infty(\mathcal{R}>j)\ge(1-e^{-\tilde\nu})^j\quad\text{for all }j",
    statement=BY_THE_SUM,
    formula=survives >= _restart**epoch,
    uses=["lemma-4.recursion"],
    if_refuted=_INHERITED,
    counterexamples={"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}},
)

claim(
    "lemma-4.geometric-sum",
    title="A false alarm takes at least exp(ν̃) messages on average",
    printed=r"""\mathsf{E}_\infty[\tilde{\mathcal{N}}]\ge\mathsf{E}_\infty[\mathcal{R}]
=\sum_{j\ge0}\mathsf{P}_\infty(\mathcal{R}>j)\ge\sum_{j\ge0}(1-e^{-\tilde\nu})^j
\ge e^{\tilde\nu}""",
    statement=r"""It is checked end to end, with $\tilde{\mathcal{N}}\le m_{\tilde S}\le K\tilde S$.
The first link is in `lemma-4.epochs`. The paper also notes that the left side is finite, which
`repair.lemma-4-order` confirms.""",
    formula={"end to end": log(K) + log_period >= nu_tilde},
    uses=["lemma-4.epochs", "eq-C.6"],
    if_refuted=Gap(
        "The middle inequality is (C.6) summed over $j$. The conclusion itself is false, so no "
        "other route through the number of messages can give Lemma 4."
    ),
    over=Domain([CROWD]),
    counterexamples={"12 two-step sensors": TWELVE_SENSORS | {"spare": "0"}},
)
check("lemma-4.geometric-sum", formula={"few sensors": E_inf(m) >= exp(nu_tilde)}, over=_SHORT)
