"""The end of Section 3.2: how each rule's quantization error depends on the rate of messages."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, rel_entr
from scipy.stats import norm

from dcusum import analysis
from dcusum.analysis.estimate import largest, smallest
from dcusum.analysis.exact.qcusum.quantizer import best_quantizer, block_law
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.theorem_2 import slope
from dcusum.verification.claims.symbols.other_rules import bits_in_words, limiting_ratio
from dcusum.verification.claims.symbols.preamble import *

_AT = "Section 3.2, on quantization"
_PERIODS = (3, 6, 12, 24, 48)
_PERFORMANCE = r"""Here, as in the conclusions that this passage sums up, performance is the delay
as $\gamma\to\infty$: the limit of its ratio to $\mathcal{J}[S]$, for the paper's model. """
_BY_BITS = Domain(grid(model=GAUSSIAN, sensors=5, bits=[1, 2]))
_HEURISTIC = Falsehood("The remark only explains the figures; no theorem uses it.")

claim = throughout(at=_AT, kind="remark", hypotheses=SECTION_3_2, if_refuted=_HEURISTIC)


def _squared_error(
    expect: Callable[..., Estimate], cells: Sequence[tuple[float, float]], values: Sequence[float]
) -> Estimate:
    """The mean square distance between a quantity and the value that stands for its cell."""
    return total(
        *(
            expect(lambda x, value=value: (x - value) ** 2, *cell)
            for cell, value in zip(cells, values, strict=True)
        )
    )


@shared
def _message_errors(setting: Setting) -> list[Estimate]:
    """E₀[(ℓ − ℓ̃)²] of a D-CUSUM sensor at each period."""
    errors = []
    for period in _PERIODS:
        sensor = analysis.design(setting.change, period=period, bits=setting["bits"])
        up = list(pairwise((*sensor.upper, math.inf)))
        down = [(-far, -near) for near, far in pairwise((*sensor.lower, math.inf))]
        values = [*sensor.llr_up, *(-value for value in sensor.llr_down)]
        errors.append(_squared_error(exit_law(sensor, "after").expect, up + down, values))
    return errors


def _block_error(change: analysis.Change, period: int, bits: int) -> Estimate:
    """The same for Q-CUSUM's best quantizer."""
    quantizer = best_quantizer(change, period, 2**bits)
    cells = list(pairwise((-math.inf, *quantizer.edges, math.inf)))
    return _squared_error(block_law(change, "after", period).expect, cells, quantizer.llr)


@claim(
    "few-levels-suffice",
    title="More than one bit helps at any rate, and a few are enough",
    statement=r"""At a high or a low rate D-CUSUM does better with $d>1$, but in practice a small
$d$ is enough.""",
    constant=_PERFORMANCE
    + r"""The limit $c$ must fall from $d=1$ to 2 to 4; the table shows
how little is then left. At a small $\gamma$, where one message alarms, levels cannot help.""",
    uses=["repair.limiting-slope"],
    over=Domain(grid(model=GAUSSIAN, r=[1.5, 3, 6, 24])),
)
def slope_falls_with_levels(setting: Setting) -> Iterator[Evidence]:
    sensors = (analysis.design(setting.change, period=setting["r"], levels=d) for d in (1, 2, 4))
    excesses = [slope([sensor]) - 1 for sensor in sensors]
    for levels, (coarse, fine) in zip((2, 4), pairwise(excesses), strict=True):
        yield at_most(fine, coarse, label="more levels help", where={"d": levels})
    yield neighbour("a second level leaves a quarter", at_most(excesses[1], excesses[0] / 4))
    columns = ["$r$", "$d=1$", "$d=2$", "$d=4$"]
    yield Table("The limiting excess $c-1$", columns, [[f"{setting['r']:g}", *excesses]])


@claim(
    "overshoot-settles",
    title="The overshoot's law converges as the thresholds grow",
    statement=r"""As $\Delta\to\infty$ the overshoot $\ell-\Delta$ has a limiting law, so it depends
little on $\Delta$.""",
    constant=r"""For a Gaussian shift, Spitzer's series give the limiting mean and the limit of
$\mathsf{E}_0[e^{-(\ell-\Delta)}]$. Both must be within 5% at $\Delta=5$, and within $10^{-6}$ at
$\Delta=40$.""",
    quoted_from="renewal theory",
    over=Domain(grid(model=[gaussian(0.5), GAUSSIAN])),
)
def overshoot_has_a_limit(setting: Setting) -> Iterator[Evidence]:
    information = setting.change.information_after
    # Both series fall like exp(−n·I/4), so the terms left out are below rounding.
    n = np.arange(1, 200 / information)
    z = np.sqrt(n * information / 2)
    dips = np.sqrt(2 * information / n) * (norm.pdf(z) - z * ndtr(-z))
    mean = 1 + information / 2 - dips.sum()
    transform = math.exp(-2 * (ndtr(-z) / n).sum()) / information
    for width, tolerance in ((5, 0.05), (40, 1e-6)):
        law = exit_law(analysis.design(setting.change, thresholds=(width, width)), "after")
        upward = law.expect(np.ones_like, low=width)
        found = law.expect(np.positive, low=width) / upward - width
        where = {"Δ": width}
        yield equal(found, Estimate(mean, tolerance * mean), label="mean", where=where)
        found = math.exp(width) * law.expect(lambda llr: np.exp(-llr), low=width) / upward
        yield equal(
            found, Estimate(transform, tolerance * transform), label="transform", where=where
        )
    first_step = setting.change.increment("after").expect(np.positive, low=0) / float(ndtr(z[0]))
    yield neighbour(
        "the limit is the first step's overshoot", equal(first_step, Estimate(mean, 1e-6 * mean))
    )


@claim(
    "message-error-is-steady",
    title="D-CUSUM's quantization error hardly depends on its rate",
    statement=r"""For a fixed number of bits, the mean square error of a message is almost
independent of $\Delta$.""",
    constant=r"""For the paper's model, $\mathsf{E}_0[(\ell-\tilde\ell)^2]$ must vary by less than a
fifth as $r$ goes from 3 to 48.""",
    uses=["overshoot-settles"],
    over=_BY_BITS,
)
def error_stays_level(setting: Setting) -> Iterator[Evidence]:
    errors = _message_errors(setting)
    yield at_most(largest(*errors), 1.2 * smallest(*errors))
    first, last = (_block_error(setting.change, r, setting["bits"]) for r in (3, _PERIODS[-1]))
    yield neighbour("the same for Q-CUSUM", at_most(last, 1.2 * first))


def _one_bit_ratio(shift: float, period: int) -> Estimate:
    """rĪ₀/Î₀ for the best one-bit quantizer of a Gaussian block, from the normal law alone."""
    apart = shift * math.sqrt(period)

    def information(cut: float) -> float:
        after, before = (ndtr([cut - mean, mean - cut]) for mean in (apart, 0.0))
        return float(rel_entr(after, before).sum())

    best = minimize_scalar(lambda cut: -information(cut), bounds=(0, apart), method="bounded")
    ratio = apart**2 / 2 / -best.fun
    return Estimate(ratio, 1e-8 * ratio)


@claim(
    "block-error-grows",
    title="A longer period raises Q-CUSUM's quantization error and degrades its performance",
    statement=r"""For a fixed number of bits, a longer period $r$ increases the mean square error of
Q-CUSUM's messages, and so degrades its performance.""",
    constant=_PERFORMANCE
    + r"""The limit is $r\bar I_0/\hat I_0$. It and the error must rise each
time $r$ doubles from 3.""",
    hypotheses=[DISCRETE_TIME],
    if_refuted=Falsehood(
        r"The error does grow, but more slowly than the information in a block. Of two long "
        r"periods, the longer is the better once $\gamma$ is large enough. No theorem uses this."
    ),
    over=_BY_BITS,
    counterexamples={"one bit": {"shift": "1", "shorter": "3", "longer": "48", "edge": "17"}},
)
def error_rises(setting: Setting) -> Iterator[Evidence]:
    bits = setting["bits"]
    errors = [_block_error(setting.change, period, bits) for period in _PERIODS]
    limits = [
        limiting_ratio(analysis.QCusum(setting.changes, threshold=1, period=r, bits=bits))
        for r in _PERIODS
    ]
    for label, values in (("error", errors), ("performance", limits)):
        for period, (shorter, longer) in zip(_PERIODS[1:], pairwise(values), strict=True):
            yield at_least(longer, shorter, label=label, where={"r": period})
    if bits == 1:
        for period, limit in zip(_PERIODS, limits, strict=True):
            yield agree(limit, _one_bit_ratio(1, period), label="limit", where={"r": period})

    name = bits_in_words(bits)
    title = "Q-CUSUM's delay over CUSUM's, as γ grows"
    series = [Series(name, _PERIODS, limits)]
    caption = r"""This is $r\bar I_0/\hat I_0$, with the best thresholds for each period. The
paper's argument would have it rise."""
    yield Figure(title, "period r (time steps)", "limit of the ratio", series, caption, log_x=True)
    if bits == 1:
        yield Note(
            f"With one bit, Q-CUSUM's delay tends to {limits[0].value:.3f} times CUSUM's at "
            f"$r={_PERIODS[0]}$, and to {limits[-1].value:.3f} times at $r={_PERIODS[-1]}$."
        )
    series = [
        Series(f"Q-CUSUM, {name}", _PERIODS, errors),
        Series(f"D-CUSUM, {name}", _PERIODS, _message_errors(setting)),
    ]
    title = "The mean square error of one message after the change"
    yield Figure(title, "period r (time steps)", "error (nats²)", series, log_x=True, log_y=True)


@claim(
    "repair.block-error-grows",
    title="At the false-alarm periods of practice, a longer period does delay Q-CUSUM",
    statement=r"""For the paper's network with one or two bits, and a false-alarm period of $10^4$
or $10^{12}$ steps, Q-CUSUM's worst delay rises each time $r$ doubles from 3 to 48.""",
    hypotheses=[DISCRETE_TIME],
    repairs=["block-error-grows"],
    over=_BY_BITS,
)
def delay_rises(setting: Setting) -> Iterator[Evidence]:
    for target in (1e4, 1e12):
        delays = [
            analysis.QCusum.calibrated(
                setting.changes, false_alarm_period=target, period=r, bits=setting["bits"]
            ).worst_delay(accuracy=1e-3)
            for r in _PERIODS
        ]
        for period, (shorter, longer) in zip(_PERIODS[1:], pairwise(delays), strict=True):
            yield at_least(longer, shorter, where={"γ": target, "r": period})
            yield neighbour("it doubles", at_least(longer, 2 * shorter))


@claim(
    "block-range-grows",
    title="With bounded readings, the range to quantize grows linearly in r",
    statement=r"""If the increments of $u^k$ are bounded, the range of their sum over a period is
proportional to $r$.""",
    hypotheses=[DISCRETE_TIME],
    over=Domain(
        [case(("bernoulli(0.2)", "bernoulli(0.5)")), case(("laplace(0,1)", "laplace(1,1)"))]
    ),
)
def range_is_linear(setting: Setting) -> Iterator[Evidence]:
    def extent(period: int) -> Estimate:
        values = block_law(setting.change, "after", period).atoms[0]
        return Estimate(values[-1] - values[0], 1e-12 * period)

    for period in (2, 3):
        yield equal(extent(period), period * extent(1), where={"r": period})
    yield neighbour(r"$\sqrt r$ for $r$", equal(extent(2), math.sqrt(2) * extent(1)))
