"""What the paper says of Figures 1 and 2, and the superiority that its abstract draws from them."""

from dcusum import analysis
from dcusum.verification.claims.figures.curves import *
from dcusum.verification.claims.symbols.other_rules import Row, cusum_band, quantized_band
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.2, on the figures", kind="remark", hypotheses=[DISCRETE_TIME])

_AS_DRAWN = r"""The sentence is read on the curves of `figure-1` and `figure-2` for a change at
time 0, which the paper takes for the worst case, over false-alarm periods from $3\cdot10^3$ to
$3\cdot10^6$. """
_HARD_TO_SEE = 0.5  # time steps


def _d_and_q(setting: Setting) -> tuple[Curve, Curve]:
    return curve(setting, "D-CUSUM", bits_of(setting)), curve(setting, "Q-CUSUM", bits_of(setting))


@claim(
    "curves-look-parallel",
    title="D-CUSUM's curves are essentially parallel to CUSUM's",
    statement="In both figures, with one bit or two, D-CUSUM's curve is essentially parallel to"
    " CUSUM's.",
    constant=_AS_DRAWN + "The gap must change by less than half a time step from end to end.",
    if_refuted=Falsehood("The gap to CUSUM visibly widens even over a simulation's range."),
    over=BOTH_FIGURES,
)
def gap_barely_changes(setting: Setting) -> Iterator[Evidence]:
    own, rival = (
        abs(loss(setting, each, LONGEST) - loss(setting, each, SHORTEST))
        for each in _d_and_q(setting)
    )
    yield at_most(own, _HARD_TO_SEE)
    yield neighbour("the same of Q-CUSUM", at_most(rival, _HARD_TO_SEE))


claim(
    "curves-show-second-order",
    title="The nearly parallel curves are second-order optimality",
    statement=r"""What the figures show for one and two bits, at $r=3$ and $r=6$, is exactly the
second-order optimality of the theory: a loss that stays bounded as $\gamma\to\infty$.""",
    uses=["curves-look-parallel"],
    parts=["fixed-alphabet-optimality"],
    if_refuted=Falsehood(
        "The alphabet is fixed along each curve, so Theorem 2 gives no bounded loss there. The"
        " curves part slowly but for ever; `figure-1` and `figure-2` follow them further."
    ),
)


@claim(
    "q-cusum-diverges",
    title="Q-CUSUM's curves move away from CUSUM's",
    statement=r"With one bit or two, Q-CUSUM's curve diverges from CUSUM's as $\gamma$ grows.",
    constant=r"""The sentence speaks of growing $\gamma$, so it is judged by the exact limit in
`q-cusum-ratio`, which must exceed 1. Whether a figure shows it depends on the figure's range; the
table has the gaps at the ends of the range on which the other sentences are read.""",
    uses=["q-cusum-ratio"],
    if_refuted=Falsehood("Q-CUSUM would keep pace with the optimal rule."),
    over=BOTH_FIGURES,
)
def gap_widens(setting: Setting) -> Iterator[Evidence]:
    own = curve(setting, "Q-CUSUM", bits_of(setting))
    gaps = [loss(setting, own, period) for period in (SHORTEST, LONGEST)]
    yield at_least(own.limiting_ratio, 1.0, label="limiting ratio")
    yield neighbour("the gap widens within that range", at_least(gaps[1], gaps[0]))
    if gaps[1].value < gaps[0].value:
        yield Note(
            f"At $r={period_of(setting)}$ the gap of {own.name} narrows over that range: no delay"
            " is shorter than one period, and that floor hides the trend."
        )
    columns = ["$r$", "Rule", r"$3\cdot10^3$", r"$3\cdot10^6$", "Limiting ratio"]
    row: Row = [str(period_of(setting)), own.name, *gaps, own.limiting_ratio]
    yield Table("The gap to CUSUM in time steps, by false-alarm period", columns, [row])


@claim(
    "infinite-bits-parallel",
    title="Unquantized Q-CUSUM is a slower CUSUM, with a parallel curve",
    statement=r"""With infinitely many bits, Q-CUSUM is the centralized CUSUM consulted every $r$
steps, and its gap to CUSUM's curve does not widen.""",
    constant=r"""Its run lengths must be $r$ times those of a CUSUM with $rK$ sensors. Parallel is
read as a bounded loss: by `q-cusum-ratio` the worst-case loss is at most
$\hat B+A+(r-1)K\bar I_0-\log r$, which is checked up to a false-alarm period of $10^{12}$.""",
    uses=["q-cusum-ratio"],
    if_refuted=Falsehood("Sending at fixed times would itself cost an unbounded loss."),
    over=networks([3, 6], 1),
)
def loss_is_bounded(setting: Setting) -> Iterator[Evidence]:
    own, r = curve(setting, "Q-CUSUM"), period_of(setting)
    point = own.nearest(LONGEST)
    assert isinstance(point.rule, analysis.QCusum)
    slower = analysis.Cusum(setting.changes * r, threshold=point.rule.threshold)
    yield equal(point.period, r * slower.false_alarm_period(), label="false-alarm period")
    yield equal(point.delay("time 0"), r * slower.delay(), label="delay")
    information = point.rule.information_after
    offsets = quantized_band(point.rule).above + cusum_band(setting).below - log(r)
    for period in (SHORTEST, LONGEST, 1e9, 1e12):
        gap = information * loss(setting, own, period, "worst case")
        where = {"period": period}
        yield at_most(gap, offsets, (r - 1) * information, label="bounded loss", where=where)
        yield neighbour("no time is lost inside a period", at_most(gap, offsets))


@claim(
    "rivals-infinite-bits",
    title="With one or two bits, D-CUSUM matches unquantized Q-CUSUM",
    statement="With one bit or two, D-CUSUM is very close to Q-CUSUM with infinitely many, or even"
    " better.",
    constant=_AS_DRAWN + "D-CUSUM must nowhere be slower by half a time step or more.",
    if_refuted=Falsehood("D-CUSUM would be visibly slower than unquantized Q-CUSUM."),
    over=BOTH_FIGURES,
)
def few_bits_match_infinite(setting: Setting) -> Iterator[Evidence]:
    own, rival = curve(setting, "D-CUSUM", bits_of(setting)), curve(setting, "Q-CUSUM")
    for period in corners(own, rival):
        gap = own.delay(period) - rival.delay(period)
        yield at_most(gap, _HARD_TO_SEE, where={"period": period})
        yield neighbour("D-CUSUM is always the quicker", at_most(gap, 0))


def _second_bit(setting: Setting) -> list[Estimate]:
    """The mean gap to CUSUM with one bit, and how much of it a second bit removes."""
    best = curve(setting, "CUSUM").mean_delay()
    one, two = (curve(setting, "D-CUSUM", bits).mean_delay() - best for bits in (1, 2))
    return [one, one - two, (one - two) / one]


def _gains(*settings: Setting) -> Table:
    columns = ["$r$", "Gap with one bit", "Removed by a second", "Share removed"]
    rows: list[Row] = [[str(period_of(each)), *_second_bit(each)] for each in settings]
    return Table("Means over the range, in time steps", columns, rows)


@claim(
    "second-bit-helps",
    title="At r = 3 a second bit brings D-CUSUM a considerable gain",
    statement="With $r=3$, going from one bit to two brings D-CUSUM a considerable gain.",
    constant=_AS_DRAWN + "There must be a gain. The table gives its size, for the reader to judge.",
    if_refuted=Falsehood("The value of a second bit at this rate would be misjudged."),
    over=networks(3, 2),
)
def second_bit_gains(setting: Setting) -> Iterator[Evidence]:
    share = _second_bit(setting)[-1]
    yield at_least(share, 0)
    yield neighbour("it removes half of the gap", at_least(share, 0.5))
    yield _gains(setting)


@claim(
    "second-bit-helps-less",
    title="At r = 6 a second bit brings D-CUSUM no gain like that at the higher rate",
    statement="With $r=6$, going from one bit to two brings no gain like that with $r=3$.",
    constant=_AS_DRAWN + "The gain must be the smaller, in time steps and as a share of the gap.",
    if_refuted=Falsehood("The value of a second bit at this rate would be misjudged."),
    over=networks(6, 2),
)
def second_bit_gains_less(slow: Setting) -> Iterator[Evidence]:
    quick = Setting(networks(3, 2).cases("quick")[0])
    less, more = _second_bit(slow)[1:], _second_bit(quick)[1:]
    yield at_most(less[0], more[0], label="in time steps")
    yield at_most(less[1], more[1], label="as a share")
    yield neighbour("half the gain at $r=3$", at_least(less[0], more[0] / 2))
    yield _gains(quick, slow)


@claim(
    "superiority",
    at="Abstract",
    kind="conclusion",
    title="D-CUSUM beats sending at fixed times with the same bits and rate",
    statement=r"""In the paper's experiments D-CUSUM is superior to Q-CUSUM, which sends at fixed
times: with as many bits in a message and messages as often, it has the shorter delay at the same
false-alarm period. The Introduction and Section 4 add that the gain is a large one.""",
    constant=r"""On the curves of `figure-1` and `figure-2`, D-CUSUM must be the quicker at every
false-alarm period from $3\cdot10^3$ to $3\cdot10^6$, both for a change at time 0 and in the worst
case. The table gives the size of the gain, for the reader to judge.""",
    uses=["figure-1", "figure-2"],
    if_refuted=Falsehood(
        "Sending at random times would bring no clear gain in practice.", changes_conclusion=True
    ),
    over=BOTH_FIGURES,
)
def random_times_win(setting: Setting) -> Iterator[Evidence]:
    own, rival = _d_and_q(setting)
    for timing in TIMINGS:
        for period in corners(own, rival):
            delays = own.delay(period, timing), rival.delay(period, timing)
            yield at_most(*delays, label=timing, where={"period": period})
    unquantized = curve(setting, "Q-CUSUM").mean_delay()
    yield neighbour("whatever Q-CUSUM's bits", at_most(own.mean_delay(), unquantized))
    heights = [each.delay(1e5, timing) for timing in TIMINGS for each in (own, rival)]
    gain = 1 - own.mean_delay() / rival.mean_delay()
    yield Table(
        "Delays in time steps at a false-alarm period of $10^5$, and the mean share saved",
        ["$r$", "Bits", "D, time 0", "Q, time 0", "D, worst case", "Q, worst case", "Saved"],
        [[str(period_of(setting)), str(bits_of(setting)), *heights, gain]],
    )
