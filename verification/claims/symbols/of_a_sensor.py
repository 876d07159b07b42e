"""The paper's symbols for one sensor. On a network, a formula in them speaks of every sensor k."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sympy import Max, Min

from dcusum.analysis.exact.brownian.sensor import exit_probabilities
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.rules.sensor import Cell
from dcusum.proofs_numeric.constants import lemma_3
from dcusum.verification.claims.symbols.sampling import affordable_runs, sample_mean
from dcusum.verification.claims.symbols.words import *

EVERY_CELL_UP_TO = 16

K = quantity("K", lambda setting: setting.count)
k = index(
    "k",
    lambda setting: map(setting.of_sensor, dict.fromkeys(setting.case.sensors)),
    weight=lambda setting, one: setting.case.sensors.count(one.case.sensors[0]),
    shown=lambda one: one.case.sensors[0].describe(),
)


def per_sensor(
    make: Callable[..., Any], *texs_and_value: Any, simulated: Value | None = None
) -> Any:
    """`quantity`, `measured`, `sided`, `variable` or `event`, for the setting of sensor k alone."""
    *texs, value = texs_and_value
    keys = 0 if make is quantity else 1

    def of_k(route: Value) -> Value:
        return lambda _, *given: route(given[keys], *given[:keys], *given[keys + 1 :])

    return make(*texs, of_k(value), of=[k], simulated=simulated and of_k(simulated))


def is_brownian(setting: Setting) -> bool:
    return isinstance(setting.models[0], BrownianChange)


def _information(setting: Setting, under: Under) -> Estimate:
    (model,) = setting.models
    value = model.information_after if under == "after" else model.information_before
    if is_brownian(setting):
        return Estimate(value, 1e-15 * value)
    return abs(setting.change.increment(under).expect(lambda step: step))


def _square(setting: Setting, under: Under) -> Estimate:
    if is_brownian(setting):
        return _information(setting, under) * (2 + _information(setting, under))
    return setting.change.increment(under).expect(np.square)


I_0, I_inf = per_sensor(measured, "I_@^k", _information)
I_bar_0, I_bar_inf = (
    defined(rf"\bar I_{name}", sum_over(k, each) / K)
    for name, each in (("0", I_0), (r"\infty", I_inf))
)
twins("swap the measures", I_bar_0, I_bar_inf)
u_1_squared: Variable = per_sensor(variable, "(u_1^k)^2", _square)
sigma2_bar_0, sigma2_bar_inf = (
    defined(rf"\bar\sigma_{name}^2", sum_over(k, square - mean**2) / K)
    for name, square, mean in (
        ("0", u_1_squared.after, I_0),
        (r"\infty", u_1_squared.before, I_inf),
    )
)
twins("swap the measures", sigma2_bar_0, sigma2_bar_inf)

d = per_sensor(quantity, "d", lambda setting: setting.sensor.levels)
VOCABULARY.twins[d] = {"off by one": d - 1}


def _some_cells(_: Setting, one: Setting) -> list[int]:
    """Every cell of a small alphabet; of a large one, both ends and the quartiles."""
    count = one.sensor.levels
    if count <= EVERY_CELL_UP_TO:
        return list(range(1, count + 1))
    return [1, 2, count // 4, count // 2, 3 * count // 4, count - 2, count - 1, count]


j = index("j", _some_cells, of=[k])
# The cells 1, …, d − 1, which are bounded.
j_bounded = index("j", lambda setting, one: _some_cells(setting, one)[:-1], of=[k])


def _position(setting: Setting, number: Estimate, least: int = 1) -> int:
    if number.value not in range(least, setting.sensor.levels + least):
        raise ValueError(f"the sensor has no cell {number.value:g}")
    return int(number.value) - least


def _cell(setting: Setting, side: Side, number: Estimate, least: int = 1) -> Cell:
    place, count = _position(setting, number, least), setting.sensor.levels
    return setting.sensor.cells[count + place if side == "up" else count - 1 - place]


def _threshold(setting: Setting, side: Side) -> float:
    return setting.sensor.upper[0] if side == "up" else setting.sensor.lower[0]


def _both_sides(tex: str, value: Value) -> tuple[Expression, Expression]:
    up, down = per_sensor(sided, rf"\bar{tex}", rf"\underline{tex}", value)
    return up, down


Delta_up, Delta_down = _both_sides(r"\Delta^k", _threshold)
Delta_max = defined(r"\Delta_{\max}", max_over(k, Max(Delta_up, Delta_down)))
Delta_min = defined(r"\Delta_{\min}", min_over(k, Min(Delta_up, Delta_down)))
twins("min for max", Delta_max, Delta_min)

# Functions of a cell's number, as in Lambda_up(j) and epsilon_up(d - 1).
edge_up, edge_down = _both_sides(r"\Delta_{#1}^k", lambda *at: _cell(*at).edge)
Lambda_up, Lambda_down = _both_sides(r"\Lambda_{#1}^k", lambda *at: _cell(*at).llr)
R_up, R_down = _both_sides(" R_{#1}^k", lambda *at: _cell(*at).correction)
epsilon_up, epsilon_down = _both_sides(
    r"\epsilon_{#1}^k",
    lambda one, side, number: _cell(one, side, number, least=0).edge - _threshold(one, side),
)
epsilon = per_sensor(quantity, r"\epsilon^k", lambda setting: setting.sensor.largest_cell_width)
Lambda_max = defined(r"\Lambda_{\max}", max_over(k, Max(Lambda_up(d), Lambda_down(d))))
theta_k = per_sensor(quantity, r"\theta^k", lambda setting: lemma_3.theta(setting.sensor))
theta = defined(r"\theta", max_over(k, theta_k))


def _wait(setting: Setting, under: Under) -> Estimate:
    return setting.sensor.period_after if under == "after" else setting.sensor.period_before


@shared
def _chances(setting: Setting, under: Under) -> list[Estimate]:
    """P(z) for z = −d, …, −1, 1, …, d."""
    if not is_brownian(setting):
        return exit_law(setting.sensor, under).message_probabilities()
    order = 1 if under == "after" else -1
    ends = (_threshold(setting, "down"), _threshold(setting, "up"))[::order]
    return [Estimate(each, 1e-14 * each) for each in exit_probabilities(*ends)[::order]]


def _chance(setting: Setting, under: Under, message: Estimate) -> Estimate:
    place, count = _position(setting, abs(message)), setting.sensor.levels
    return _chances(setting, under)[count + place if message.value > 0 else count - 1 - place]


def _side_chance(side: Side) -> Value:
    def chance(setting: Setting, under: Under) -> Estimate:
        chances, count = _chances(setting, under), setting.sensor.levels
        return total(*(chances[count:] if side == "up" else chances[:count]))

    return chance


def _mean_decoded(setting: Setting, under: Under) -> Estimate:
    pairs = zip(setting.sensor.cells, _chances(setting, under), strict=True)
    return total(*(chance * (c.llr if c.side == "up" else -c.llr) for c, chance in pairs))


def _mean_llr(setting: Setting, under: Under) -> Estimate:
    if is_brownian(setting):
        return _mean_decoded(setting, under)
    return exit_law(setting.sensor, under).mean_llr()


@shared
def first_messages(setting: Setting, under: Under) -> Any:
    """Simulated first messages of the setting's one sensor."""
    from dcusum.analysis.simulation.sensor import sample_exits

    if not setting.may_sample:
        raise OutOfReachError("a sensor is simulated only on a case of its own")
    # A Brownian exit takes a few dozen draws, however long it lasts.
    runs = affordable_runs(setting, 50 if is_brownian(setting) else _wait(setting, under).value)
    return sample_exits(setting.sensor, under, seed=setting.seed(f"messages {under}"), runs=runs)


def sampled(draw: Callable[..., Any]) -> Value:
    """The mean of what `draw` makes of the simulated first messages."""

    def mean(setting: Setting, under: Under, *arguments: Estimate) -> Number:
        return sample_mean(draw(first_messages(setting, under), *arguments))

    return mean


tau = per_sensor(variable, r"\tau_1^k", _wait, simulated=sampled(lambda run: run.durations))
ell = per_sensor(variable, r"\ell_1^k", _mean_llr, simulated=sampled(lambda run: run.llr))
ell_tilde = per_sensor(
    variable, r"\tilde\ell_1^k", _mean_decoded, simulated=sampled(lambda run: run.decoded)
)
# E₀[ℓ − ℓ̃], kept apart because the difference of the two means loses its digits as d grows.
delta = per_sensor(
    quantity,
    r"\mathsf{E}_0[\ell_1^k-\tilde\ell_1^k]",
    lambda setting: setting.sensor.information_loss,
    simulated=lambda one: sampled(lambda run: run.llr - run.decoded)(one, "after"),
)
z_is = per_sensor(
    event, "z_1^k=#1", _chance, simulated=sampled(lambda run, z: run.messages == z.value)
)
z_positive = per_sensor(
    event, "z_1^k>0", _side_chance("up"), simulated=sampled(lambda run: run.messages > 0)
)
z_negative = per_sensor(
    event, "z_1^k<0", _side_chance("down"), simulated=sampled(lambda run: run.messages < 0)
)
twins("swap the thresholds", z_positive, z_negative)
