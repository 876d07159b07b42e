"""Table 1: each of its twelve entries against the integral equations."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from dcusum.verification.claims.symbols.of_the_overshoot import overshoot_tail, weight
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import cells
from dcusum.verification.judging.formulas import cross_checks

# The authors simulated, and do not say how long. This is the relative standard error of a mean of
# 10,000 draws whose spread is as large as their mean.
SAMPLING_SHARE = 0.01

_THRESHOLDS = {3: "1.287", 6: "2.54"}


def _half_unit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


@dataclass(frozen=True)
class Entry:
    """One printed number: Δ_j (an "edge") or Λ_j (an "llr"), for j = index."""

    levels: int
    period: int
    quantity: Literal["edge", "llr"]
    index: int
    printed: str

    @property
    def panel(self) -> str:
        return "ab"[self.levels - 1]

    @property
    def id(self) -> str:
        return f"table-1.{self.panel}-r{self.period}-{self.quantity}-{self.index}"

    @property
    def symbol(self) -> str:
        return ("Δ" if self.quantity == "edge" else "Λ") + "₁₂"[self.index - 1]

    @property
    def is_threshold(self) -> bool:
        return (self.quantity, self.index) == ("edge", 1)

    def at_printed_threshold(self, shift: float = 0.0) -> Case:
        width = float(_THRESHOLDS[self.period]) + shift
        return case(GAUSSIAN, thresholds=(width, width), levels=self.levels)

    @property
    def case(self) -> Case:
        """A threshold is computed from the period, and the rest from the printed threshold."""
        if self.is_threshold:
            return case(GAUSSIAN, period=self.period, levels=self.levels)
        return self.at_printed_threshold()

    def value_in(self, described: Case) -> Estimate:
        cell = cells(Setting(described), "up")[self.index - 1]
        return cell.edge if self.quantity == "edge" else cell.llr

    def rounding(self) -> float:
        """Half a unit in its last place, plus what half a unit in the threshold's does to it."""
        if self.is_threshold:
            return _half_unit(self.printed)
        reach, centre = _half_unit(_THRESHOLDS[self.period]), self.value_in(self.case).value
        moved = (self.value_in(self.at_printed_threshold(shift)).value for shift in (-reach, reach))
        return _half_unit(self.printed) + max(abs(value - centre) for value in moved)

    def allowance(self) -> float:
        return self.rounding() + SAMPLING_SHARE * float(self.printed)

    def excess_share(self) -> float:
        """The share of the printed value by which it misses, beyond what rounding explains."""
        miss = abs(self.value_in(self.case).value - float(self.printed))
        return max(miss - self.rounding(), 0.0) / float(self.printed)


ENTRIES = (
    Entry(1, 3, "edge", 1, _THRESHOLDS[3]),
    Entry(1, 3, "llr", 1, "1.87"),
    Entry(1, 6, "edge", 1, _THRESHOLDS[6]),
    Entry(1, 6, "llr", 1, "3.12"),
    Entry(2, 3, "edge", 1, _THRESHOLDS[3]),
    Entry(2, 3, "edge", 2, "1.87"),
    Entry(2, 3, "llr", 1, "1.54"),
    Entry(2, 3, "llr", 2, "2.94"),
    Entry(2, 6, "edge", 1, _THRESHOLDS[6]),
    Entry(2, 6, "edge", 2, "3.12"),
    Entry(2, 6, "llr", 1, "2.80"),
    Entry(2, 6, "llr", 2, "3.62"),
)

_WRONG_ENTRY = Misprint(
    "No theorem uses the table. A reader who builds the sensor from the printed entry would give "
    "one message the wrong weight; `repair.table-1` has the values to use.",
)

claim = throughout(at="Table 1", if_refuted=_WRONG_ENTRY)


def _defining(entry: Entry) -> Expression:
    """The mean or the chance that defines the entry, which is simulated too."""
    if entry.is_threshold:
        return E_0(tau)
    return overshoot_tail(epsilon_up(1)) if entry.quantity == "edge" else weight(entry.index)


def _declare(entry: Entry) -> None:
    name = ("\\Delta" if entry.quantity == "edge" else "\\Lambda") + f"_{entry.index}"
    given = (
        rf"$\mathsf{{E}}_0[\tau_1]={entry.period}$"
        if entry.is_threshold
        else rf"$\Delta_1={_THRESHOLDS[entry.period]}$"
    )

    @claim(
        entry.id,
        title=f"Table 1({entry.panel}), r = {entry.period}: {entry.symbol} = {entry.printed}",
        statement=rf"For $\mu=1$, $d={entry.levels}$ and {given}, the table gives "
        f"${name}={entry.printed}$. The allowance is stated in `table-1`.",
        over=Domain([entry.case]),
    )
    def printed_entry(setting: Setting) -> Iterator[Evidence]:
        value = entry.value_in(setting.case)
        printed = Estimate(float(entry.printed), entry.allowance())
        yield equal(value, printed)
        yield neighbour("one more in its first decimal", equal(value, printed + 0.1))
        yield neighbour("one less in its first decimal", equal(value, printed - 0.1))
        for point in Point(setting).spread(frozenset([k])):
            yield from cross_checks([_defining(entry)], point)


for _entry in ENTRIES:
    _declare(_entry)


def _explained_by(entry: Entry) -> str:
    if entry.excess_share() == 0:
        return "rounding"
    return "sampling" if entry.excess_share() <= SAMPLING_SHARE else "**neither**"


@claim(
    "table-1",
    kind="result",
    title="The twelve thresholds and log-likelihood ratios of Table 1",
    statement=rf"""For a Gaussian shift of $\mu=1$ and equal thresholds with
$\mathsf{{E}}_0[\tau_1]=r$, the $\Delta_j$ and $\Lambda_j$ are as printed, for $r=3,6$ and $d=1,2$.

One rule sets every entry's allowance. A threshold is computed from $r$, and each other entry from
the *printed* threshold. The entry may miss by half a unit in its last place, plus the shift that
half a unit in the threshold's last place causes, plus {SAMPLING_SHARE:.0%} of its value. The last
part is there because the paper finds these numbers by simulation, and gives no sample size.""",
    parts=[entry.id for entry in ENTRIES],
)
def printed_and_computed(setting: Setting) -> Iterator[Evidence]:
    rows = [
        [
            f"({entry.panel}) $d={entry.levels}$, $r={entry.period}$",
            entry.symbol,
            entry.printed,
            f"{entry.value_in(entry.case).value:.4f}",
            f"{entry.value_in(entry.case).value - float(entry.printed):+.4f}",
            f"{entry.allowance():.4f}",
            _explained_by(entry),
        ]
        for entry in ENTRIES
    ]
    columns = ["row", "entry", "printed", "computed", "difference", "allowance", "explained by"]
    yield Table("Table 1, printed and computed", columns, rows)
    shares = [entry.excess_share() for entry in ENTRIES]
    least = max(share for share in [0.0, *shares] if share <= SAMPLING_SHARE)
    most = min(share for share in [1.0, *shares] if share > SAMPLING_SHARE)
    yield Note(
        f"Any allowance for sampling between {least:.2%} and {most:.1%} gives the same verdicts."
    )


@claim(
    "repair.table-1",
    title="Table 1 recomputed, with an identity between its two panels",
    statement=r"""The table below holds the values at which $\mathsf{E}_0[\tau_1]=r$ exactly. They
pass a check that ties the two panels together: at the same thresholds, for every $d$,
$$e^{-\bar\Lambda}=\frac1d\sum_{j=1}^de^{-\bar\Lambda_j},$$
where $\bar\Lambda$ is the value of the one-bit message.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.13", "equally-likely-cells"],
    repairs=["table-1", "table-1.b-r3-llr-2"],
    proof=r"""By (3.13), $\mathsf{P}_\infty(z_1=j)=e^{-\bar\Lambda_j}\,\mathsf{P}_0(z_1=j)$, and by
`equally-likely-cells` the last factor is $\mathsf{P}_0(z_1>0)/d$. Sum over $j$ and divide by
$\mathsf{P}_0(z_1>0)$. The left side becomes the ratio that defines the one-bit value.""",
    over=Domain(grid(model=GAUSSIAN, period=[3, 6], levels=2)),
)
def recomputed(setting: Setting) -> Iterator[Evidence]:
    period = setting.case.sensors[0].period
    (whole,) = cells(Setting(case(GAUSSIAN, period=period)), "up")
    first, second = cells(setting, "up")
    values = (first.edge, whole.llr, second.edge, first.llr, second.llr)
    columns = ["$r$", "Δ₁", "Λ₁, $d=1$", "Δ₂", "Λ₁", "Λ₂"]
    row = [f"{period:g}", *(f"{each.value:.4f}" for each in values)]
    yield Table("Table 1, recomputed", columns, [row])
    printed = {
        (entry.levels, entry.index): float(entry.printed)
        for entry in ENTRIES
        if (entry.period, entry.quantity) == (period, "llr")
    }
    implied = -np.log(2 * np.exp(-printed[1, 1]) - np.exp(-printed[2, 1]))
    yield Note(
        rf"For $r={period:g}$ the two printed values of $\Lambda_1$ imply "
        rf"$\Lambda_2={implied:.2f}$; the paper prints {printed[2, 2]:.2f}."
    )


check(
    "repair.table-1",
    formula={
        "the two panels": Eq(
            P_inf(z_positive) / P_0(z_positive), sum_over(j, exp(-Lambda_up(j))) / d
        )
    },
    over=Domain(
        [*grid(model=GAUSSIAN, period=[3, 6], levels=2), case(thresholds=(3, 1), levels=4)]
    ),
)
certified(
    "table-1.b-r3-llr-2",
    {
        "at the printed threshold": UNIT_SHIFT | {"lower": "1.287", "upper": "1.287"},
        "at the exact threshold": PAPERS_SENSOR,
    },
)
