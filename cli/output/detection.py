"""What `dcusum detect` found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Detection:
    """What was found, under the names that it has in JSON. Rows of readings count from 1."""

    alarm: int | None
    time: str | None
    threshold: float
    centralized_alarm: int | None
    centralized_time: str | None
    centralized_threshold: float
    sensors: list[str]
    messages: list[int]
    bits: list[int]
    empty_cells: list[int]
    rows: int
    notes: list[str]
