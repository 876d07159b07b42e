import math

import numpy as np
import pytest
from scipy.stats import expon, norm

from dcusum.analysis import Change, Cusum, InputError, design, detect
from dcusum.analysis.detectors import frames
from dcusum.analysis.detectors.dcusum import FusionCenter, SensorEncoder
from dcusum.analysis.parameters import DCusumParameters

RISE, FALL = Change(norm(0, 1), norm(1, 1)), Change(norm(0, 1), norm(-1, 1))
NOISE = np.random.default_rng(0).normal(size=(600, 2))
EPISODES = NOISE + np.repeat([0, 1, 0, -1, 0, 1], 100)[:, None]
DAYS = np.datetime64("2024-01-01") + np.arange(600)


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(frames, "_CELLS_PER_BLOCK", 1)


def chart_alarms(scores, k, h):
    """The textbook's two-sided chart on standard scores, reset after each alarm."""
    high = low = 0
    for row, score in enumerate(scores, 1):
        high, low = max(0, high + score - k), max(0, low - score - k)
        if max(high, low) >= h:
            high = low = 0
            yield row


@pytest.mark.parametrize("rows", [40, 256, 300])
def test_a_baseline_gives_the_textbook_chart(rows):
    heat = 1e6 + 3 * EPISODES[:, 0]
    scores = (heat[rows:] - heat[:rows].mean()) / heat[:rows].std(ddof=1)
    expected = [rows + row for row in chart_alarms(scores, k=0.75, h=4)]
    found = detect(heat, baseline=rows, shift=1.5, threshold=6, two_sided=True, restart=True)
    assert found.centralized_alarms == expected != []
    assert (found.alarm, found.alarms, found.messages) == (None, [], None)


def test_a_restart_is_a_new_run_from_the_next_row():
    found = detect(EPISODES, RISE, period=3, bits=2, threshold=6, restart=True)
    sensor, expected, center = design(RISE, period=3, bits=2), [], None
    for row, readings in enumerate(EPISODES, 1):
        if center is None:
            encoders = [SensorEncoder(sensor), SensorEncoder(sensor)]
            center = FusionCenter(DCusumParameters((sensor, sensor), 6))
        if center.update([each.update(x) for each, x in zip(encoders, readings, strict=True)]):
            expected.append(row)
            center = None
    assert found.alarms == expected
    assert len(expected) > 10


@pytest.mark.parametrize("sign", [1, -1])
def test_two_sides_alarm_with_the_earlier_side(sign):
    rise, fall, both = (
        detect(sign * EPISODES, change, period=3, threshold=9, two_sided=two_sided)
        for change, two_sided in [(RISE, False), (FALL, False), (RISE, True)]
    )
    assert both.alarm == min(rise.alarm, fall.alarm) < 120
    assert both.centralized_alarm == min(rise.centralized_alarm, fall.centralized_alarm)
    assert both.notes[-1].endswith("a rise" if sign > 0 else "a fall")


@pytest.mark.parametrize("two_sided", [False, True])
def test_false_alarms_come_at_the_period_asked_for(two_sided):
    noise = np.random.default_rng(1).normal(size=100_000)
    found = detect(noise, RISE, false_alarm_period=100, two_sided=two_sided, restart=True)
    assert abs(len(found.centralized_alarms) - 1000) < 4 * math.sqrt(1000)


def test_a_model_for_each_column_undoes_their_units():
    table = {"day": DAYS, "p": 900 + 10 * EPISODES[:, 1], "heat": EPISODES[:, 0], "other": DAYS}
    changes = {"heat": RISE, "p": Change(norm(900, 10), norm(910, 10))}
    found = detect(table, changes, false_alarm_period=1e4, restart=True)
    threshold = Cusum.calibrated(RISE, sensors=2, false_alarm_period=1e4).threshold
    alike = detect(EPISODES, RISE, threshold=threshold, restart=True)
    assert found.centralized_alarms == alike.centralized_alarms != []
    assert found.sensors == ["heat", "p"]
    assert found.centralized_time == str(DAYS[found.centralized_alarm - 1])


def test_every_way_to_leave_a_reading_out_is_alike():
    gaps = NOISE > 1
    plain = detect(np.where(gaps, np.nan, EPISODES), RISE, threshold=5, restart=True)
    assert plain.empty_cells == gaps.sum(axis=0).tolist()
    for readings in np.ma.array(EPISODES, mask=gaps), np.where(gaps, None, EPISODES).tolist():
        assert detect(readings, RISE, threshold=5, restart=True) == plain


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        ([], {}, "empty"),
        ([[1, 2], [3]], {}, "differ in length"),
        ([1, math.inf], {}, "row 2: 'inf'"),
        ({"a": [1, "broken"]}, {}, "row 2: 'broken' in 'a'"),
        ({"t": np.cumsum(abs(NOISE[:, 0])), "a": NOISE[:, 1]}, {}, "'t' rises like times"),
        ({"day": np.repeat(DAYS[:300], 2), "a": NOISE[:, 0]}, {}, "a row for each reading"),
        ({"day": np.tile(DAYS[:300], 2), "a": NOISE[:, 0]}, {}, "a row for each reading"),
        ({"where": ["oven", "roof"] * 300, "a": NOISE[:, 0]}, {}, "a row for each reading"),
        ({"day": DAYS[::-1], "a": NOISE[:, 0]}, {}, "run backwards"),
        ({"a": ["20 °C", "21 °C"]}, {}, "no column holds bare numbers"),
        ({"heat": NOISE[:, 0]}, {"changes": {"haet": RISE}}, "no column 'haet'.*heat"),
        (NOISE, {"changes": [RISE] * 3}, "3 models for 2 columns"),
        (NOISE, {"changes": None}, "needs `changes`"),
        (NOISE, {"changes": None, "baseline": 600, "shift": 1}, "none to watch"),
        ([5, 5, 5, 6], {"changes": None, "baseline": 3, "shift": 1}, "does not vary"),
        (NOISE, {"changes": Change(norm(), norm(0, 2)), "two_sided": True}, "no shift"),
        ([1, -1], {"changes": Change(expon(), expon(scale=2))}, "row 2: -1 .* impossible"),
    ],
)
def test_bad_input_names_its_cause(readings, options, cause):
    with pytest.raises(InputError, match=cause):
        detect(readings, **{"changes": RISE, "threshold": 5} | options)
