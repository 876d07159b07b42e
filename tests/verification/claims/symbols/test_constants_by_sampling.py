"""The symbols that stand on the loose side of a bound, against walks drawn with numpy alone.

A wrong value of one of them breaks no claim, so the audit cannot be left to find it.
"""

import functools
import math

import numpy as np
import pytest

from dcusum.verification.claims.lemma_3.repair import _gap, _lower_cells, _upper_cells
from dcusum.verification.claims.lemma_4.repair import _undershoot
from dcusum.verification.claims.lemma_8.repair import R_most_down, R_most_up
from dcusum.verification.claims.symbols import of_the_loss as loss
from dcusum.verification.claims.symbols import of_the_overshoot as over
from dcusum.verification.claims.symbols.false_alarms import h_max, h_min
from dcusum.verification.claims.symbols.grids import GAMMA_SHAPE
from dcusum.verification.claims.symbols.of_a_sensor import k
from dcusum.verification.claims.theorem_2.repair_bits import rho_tilde, w
from dcusum.verification.language.cases import case
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.setting import Setting

LOWER, UPPER, LEVELS, RUNS = 2.0, 0.7, 3, 1_000_000
SETTING = Setting(case(GAMMA_SHAPE, thresholds=(LOWER, UPPER), levels=LEVELS), simulate=False)
SHAPES = {"before": 2.0, "after": 3.5}


def steps(under, count, rng):
    return 1.5 * np.log(rng.gamma(SHAPES[under], size=count)) - math.lgamma(3.5)


@functools.cache
def rise(under):
    """One step, in the direction of its drift."""
    return steps(under, RUNS, np.random.default_rng(1)) * (1 if under == "after" else -1)


@functools.cache
def walk(under, start=0.0):
    """The exit, its cell from 0 to 2d − 1, its worth and its time."""
    rng, sensor = np.random.default_rng(2), SETTING.sensor
    llr, time, going = np.full(RUNS, start), np.zeros(RUNS), np.arange(RUNS)
    while going.size:
        llr[going] += steps(under, going.size, rng)
        time[going] += 1
        going = going[(llr[going] > -LOWER) & (llr[going] < UPPER)]
    cell = np.searchsorted(np.r_[-np.array(sensor.lower[:0:-1]), 0, sensor.upper[1:]], llr)
    return llr, cell, np.r_[-np.array(sensor.llr_down[::-1]), sensor.llr_up][cell], time


def error():
    llr, _, worth, _ = walk("after")
    return llr - worth


def by_age():
    _, _, worth, time = walk("before")
    return [np.exp(worth[time > age]).mean() for age in range(5)]


def potentials():
    def means(start):
        return np.mean(walk("after", start)[2:], axis=1)

    rate = np.divide(*means(0.0))
    return [means(start) @ [1, -rate] for start in np.linspace(-LOWER, UPPER, 10)]


def largest_correction(under, edges, cells):
    llr, cell, _, _ = walk(under)
    weights = (np.exp(edge - abs(llr[cell == own])) for edge, own in zip(edges, cells, strict=True))
    return max(-math.log(each.mean()) for each in weights)


def excess_bound(under, level):
    step = rise(under)
    excess, lorden = (step - level).clip(0), np.mean(step.clip(0) ** 2) / step.mean()
    return np.mean(excess**2 / 2 + lorden * excess) / step.mean()


def gap_bounds(edges):
    return np.minimum(np.diff(edges), np.diff(edges) ** 2 / 8)


def top_cell():
    llr, cell, _, _ = walk("after")
    return llr[cell == 2 * LEVELS - 1]


def lower_cells():
    edges = np.array(SETTING.sensor.lower)
    return np.exp(-edges) @ np.r_[gap_bounds(edges), 1 / math.e] / LEVELS


SAMPLED = {
    "positive loss": (loss.delta_plus, lambda: error().clip(0).mean()),
    "affinity": (loss.rho, lambda: np.exp(-rise("after") / 2).mean()),
    "affinity of a message": (rho_tilde, lambda: np.exp(walk("before")[2] / 2).mean()),
    "squared rise": (loss.rise_squared, lambda: np.mean(rise("after").clip(0) ** 2)),
    "undershoot": (
        _undershoot,
        lambda: np.mean(rise("before").clip(0) ** 2) / rise("before").mean(),
    ),
    "least h": (h_min, lambda: min(by_age())),
    "largest h": (h_max, lambda: max(by_age())),
    "least g": (loss.g_inf, lambda: min(potentials())),
    "largest g": (loss.g_sup, lambda: max(potentials())),
    "upper correction": (
        R_most_up,
        lambda: largest_correction("after", SETTING.sensor.upper, (3, 4, 5)),
    ),
    "lower correction": (
        R_most_down,
        lambda: largest_correction("before", SETTING.sensor.lower, (2, 1, 0)),
    ),
    "tail": (over.step_tail(0.5), lambda: np.mean(rise("after") >= 0.5)),
    "tail's square, lower side": (
        over.mirror(over.step_square(0.5)),
        lambda: np.mean(rise("before") ** 2 * (rise("before") >= 0.5)),
    ),
    "tail's excess": (over.step_excess(0.5), lambda: (rise("after") - 0.5).clip(0).mean()),
    "G": (over.G(0.5), lambda: excess_bound("after", 0.5)),
    "G, lower side": (over.mirror(over.G(0.5)), lambda: excess_bound("before", 0.5)),
    "share of the top cell": (
        over.last_share,
        lambda: np.sum(top_cell() - SETTING.sensor.upper[-1]) / RUNS,
    ),
    "middle third": (w, lambda: np.ptp(np.quantile(top_cell(), [1 / 3, 2 / 3]))),
    "gap of the top cell": (_gap(3), lambda: top_cell().mean() - SETTING.sensor.llr_up[-1]),
    "upper cells": (_upper_cells, lambda: gap_bounds(SETTING.sensor.upper).sum() / LEVELS),
    "lower cells": (_lower_cells, lower_cells),
}


@pytest.mark.parametrize("name", SAMPLED)
def test_a_symbol_has_its_sampled_value(name):
    symbol, sampled = SAMPLED[name]
    (at,) = Point(SETTING).spread(frozenset([k]))
    assert at(symbol).value == pytest.approx(sampled(), rel=0.02, abs=0.003)
