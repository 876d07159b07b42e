"""The tables, figures and notes that a claim's checks supplied."""

import functools
from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block, Picture
from dcusum.reports.render.plain_text import plain
from dcusum.reports.render.plots import AXIS_LABELS, exhibited_figure
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import (
    ClaimResult,
    Compared,
    ShownFigure,
    ShownNote,
    ShownSeries,
    ShownTable,
)

_MOST_ROWS_IN_PRINT = 16


def _figures(claim: ClaimResult) -> list[ShownFigure]:
    return [each for each in claim.exhibits if isinstance(each, ShownFigure)]


def _captioned(audit: Audit, name: str, figure: ShownFigure) -> Picture:
    caption = (
        f"**{audit.text(figure.title.rstrip('.')) or 'Figure'}.** {audit.text(figure.caption)}"
    )
    return exhibited_figure(name, figure, caption)


@functools.cache
def _drawn(audit: Audit, id: str, number: int) -> Picture:
    """Drawn once, though a finding, the appendix and the web page may all show it."""
    figure = _figures(audit.claims[id])[number - 1]
    return _captioned(audit, f"{safe_name(id)}-figure-{number}", figure)


def _along_the_failing_ladder(claim: ClaimResult) -> ShownFigure | None:
    ladders: dict[tuple[int, str, str], list[tuple[float, Compared]]] = {}
    for place, link in enumerate(claim.links):
        for each in claim.compared(link):
            if each.rung and not each.is_growth:
                key = (place, each.rung.axis, each.rung.ladder)
                ladders.setdefault(key, []).append((each.rung.position, each))
    failures = {
        key: sum(each.outcome == "violated" for _, each in rungs)
        for key, rungs in ladders.items()
        if len(rungs) > 2
    }
    if not any(failures.values()):
        return None
    place, axis, ladder = worst = max(failures, key=failures.__getitem__)
    rungs = sorted(ladders[worst], key=lambda rung: rung[0])
    left, right = [plain(f"${tex}$") for tex in claim.links[place].sides or ()] or ("actual", "")
    series = [
        ShownSeries(left, "line", [(x, e.actual.value, e.actual.error) for x, e in rungs]),
        ShownSeries(f"claimed: {right}", "dashed", [(x, e.bound.value, 0) for x, e in rungs]),
    ]
    title, along = "What is claimed, and what is so", AXIS_LABELS.get(axis, axis)
    return ShownFigure(title, along, "", series, f"Here {ladder}.", log_x=True, log_y=False)


def picture_of_the_fault(audit: Audit, claim: ClaimResult) -> Picture | None:
    if _figures(claim):
        return _drawn(audit, claim.id, 1)
    figure = _along_the_failing_ladder(claim)
    return _captioned(audit, f"{safe_name(claim.id)}-fails", figure) if figure else None


def _table(audit: Audit, exhibit: ShownTable, in_print: bool) -> Iterator[str]:
    rows = [
        [audit.text(cell) if isinstance(cell, str) else wording.cell(cell) for cell in row]
        for row in exhibit.rows[: _MOST_ROWS_IN_PRINT if in_print else None]
    ]
    yield markdown.boxed(f"**{audit.text(exhibit.title) or 'Table'}**", "table-title")
    yield markdown.table(list(map(audit.text, exhibit.columns)), rows)
    if more := len(exhibit.rows) - len(rows):
        text = f"The web page has the other {wording.counted(more, 'row')}."
        yield markdown.boxed(text, "small-print")


def exhibits(audit: Audit, claim: ClaimResult, in_print: bool) -> Iterator[Block]:
    figures = 0
    for exhibit in claim.exhibits:
        if isinstance(exhibit, ShownNote):
            yield audit.text(exhibit.text)
        elif isinstance(exhibit, ShownTable):
            yield from _table(audit, exhibit, in_print)
        else:
            yield _drawn(audit, claim.id, figures := figures + 1)
