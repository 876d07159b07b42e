"""Write readings.csv: five simulated sensors whose mean rises from 0 to 1 after row 60."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SENSORS = ("north", "east", "south", "west", "centre")
ROWS, LAST_ROW_BEFORE_THE_CHANGE = 80, 60
SHARE_MISSING = 0.02


def table() -> list[list[str]]:
    rng = np.random.default_rng(0)
    rows = [["time", *SENSORS]]
    for row in range(1, ROWS + 1):
        time = datetime(2024, 3, 1, 8) + timedelta(minutes=row)
        readings = rng.normal(float(row > LAST_ROW_BEFORE_THE_CHANGE), 1, len(SENSORS))
        cells = ["" if rng.random() < SHARE_MISSING else f"{value:.3f}" for value in readings]
        rows.append([f"{time:%Y-%m-%d %H:%M}", *cells])
    return rows


if __name__ == "__main__":
    with Path(__file__).with_name("readings.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(table())
