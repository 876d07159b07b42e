"""From Markdown to one web page that holds its own pictures, data and certificates."""

import base64
import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping
from html import escape
from string import Template
from typing import Any

from dcusum.reports import wording
from dcusum.reports.render import pandoc
from dcusum.reports.render.markdown import anchor_name
from dcusum.reports.render.pandoc import Node, Pictures
from dcusum.reports.render.plain_text import plain
from dcusum.reports.render.style import CURVE_COLOURS, VERDICT_COLOURS
from dcusum.verification.results.schema import Bounded, ClaimResult, Compared

# The contents are converted with the text, and cut from its end at this mark.
_CONTENTS = "<!-- contents -->"
# Pictures and tables of cases are megabytes of finished HTML, so pandoc gets only their numbers.
_HELD = re.compile(r"<!-- held (\d+) -->")


def _embedded(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def _download(path: str, media_type: str, text: str) -> str:
    """A link to a file of the audit's folder, which still works when the page is sent alone."""
    name = escape(path.rpartition("/")[2])
    return f'<a class="file" download="{name}" href="{_embedded(media_type, text)}">{name}</a>'


def _around_caption(picture: Mapping[str, Any]) -> tuple[str, str]:
    name, image = picture["name"], picture["svg"]
    # Links work only in inline SVG; a plot stays an image, so that its ids cannot clash.
    if not picture["links"]:
        image = f'<img alt="Plot {name}" src="{_embedded("image/svg+xml", image)}">'
    opening = f'<figure class="{picture["layout"]}"><div class="image">{image}</div><figcaption>'
    data = _download(f"{name}.csv", "text/csv", picture["csv"])
    return opening, f"{data}</figcaption></figure>"


def _table(columns: list[str], rows: list[list[str]]) -> str:
    head = "".join(f"<th>{each}" for each in columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(each)}" for each in row) for row in rows)
    return f'<div class="wide"><table class="by-case"><tr>{head}{body}</table></div>'


def _by_case(claim: ClaimResult) -> Iterator[str]:
    """Written directly: pandoc would take longer over these rows than over all the rest."""
    labels = {link.label: plain(link.label) for link in claim.links}
    rows = [
        [
            ("cross-check: " if each.type == "cross-check" else "") + labels.get(each.label, ""),
            wording.estimate(each.actual),
            f"{wording.RELATIONS[each.relation]} {wording.estimate(each.bound)}",
            each.outcome,
            wording.situation(each),
        ]
        for link in claim.links
        for each in map(claim.observations.__getitem__, link.observations)
        if isinstance(each, Compared)
    ]
    skipped = [[each.case, "set aside", plain(each.reason)] for each in claim.set_aside]
    skipped += [[each.case, "not applicable", plain(each.reason)] for each in claim.not_applicable]
    for title, columns, found in (
        ("Values on each case", ["Line", "Actual", "Claimed", "Outcome", "Case"], rows),
        ("Cases that decided nothing", ["Case", "Status", "Reason"], skipped),
    ):
        if found:
            summary = f"<summary>{title} ({len(found)})</summary>"
            yield f'<details class="cases">{summary}{_table(columns, found)}</details>'


def _evidence(claim: ClaimResult) -> str:
    files = [
        _download(file, "application/json", json.dumps(each.certificate, indent=2) + "\n")
        for each in claim.observations
        if isinstance(each, Bounded) and each.certificate and (file := each.certificate_file)
    ]
    certificates = f'<p class="small-print">Certificates: {" ".join(files)}</p>' if files else ""
    return certificates + "".join(_by_case(claim))


def _fold(node: Node, opening: str, closing: str) -> list[Node]:
    """The first paragraph is what shows while the rest is folded away."""
    summary, *rest = node["c"][1]
    before, after = (pandoc.raw("Inline", "html", tag) for tag in ("<summary>", "</summary>"))
    shown = {"t": "Plain", "c": [before, *summary["c"], after]}
    inside = {"t": "Div", "c": [None, [shown, *rest]]}
    return pandoc.enclosed(inside, "html", opening, f"{closing}</details>")


def _converted(
    markdown: str, pictures: Pictures, claims: Mapping[str, ClaimResult], as_typed: Collection[str]
) -> tuple[str, str]:
    """The body and its contents."""
    by_anchor = {anchor_name(id): claim for id, claim in claims.items()}
    contents = [pandoc.raw("Block", "html", _CONTENTS)]

    held: list[str] = []

    def hold(html: str) -> str:
        held.append(html)
        return f"<!-- held {len(held) - 1} -->"

    def rewrite(node: Node) -> Node | list[Node]:
        if node["t"] == "Header" and node["c"][0] <= 2:
            level, (identifier, _, _), words = node["c"]
            link = {"t": "Link", "c": [["", [f"level-{level}"], []], words, [f"#{identifier}", ""]]}
            contents.append({"t": "Plain", "c": [link]})
        if node["t"] == "Table":
            return {"t": "Div", "c": [["", ["wide"], []], [node]]}
        style = pandoc.style_of(node)
        if style == "picture":
            ends = map(hold, _around_caption(pictures[pandoc.name_of(node)]))
            return pandoc.enclosed(node, "html", *ends)
        if style == "claim":
            claim = by_anchor[anchor := pandoc.name_of(node)]
            opening = f'<details class="claim" id="{anchor}" data-verdict="{claim.verdict}">'
            return _fold(node, opening, hold(_evidence(claim)))
        if style == "fold":
            return _fold(node, "<details>", "")
        if style == "the-end":
            return contents
        return [] if style in ("page-of", "page-break", "contents") else node

    html = pandoc.convert(
        f"{markdown}\n\n::: the-end\n:::\n", rewrite, as_typed, "html", "--mathml"
    )
    body, _, links = html.rpartition(_CONTENTS)
    return _HELD.sub(lambda mark: held[int(mark[1])], body), links


def web_page(
    markdown: str,
    pictures: Pictures,
    title: str,
    claims: Mapping[str, ClaimResult],
    as_typed: Collection[str] = (),
) -> bytes:
    body, contents = _converted(markdown, pictures, claims, as_typed)
    colours = [
        f".{kind}-{name.replace(' ', '-')} {{ --colour: {colour}; }}\n"
        for kind, palette in (("verdict", VERDICT_COLOURS), ("key", CURVE_COLOURS))
        for name, colour in palette.items()
    ]
    verdicts = [claim.verdict for claim in claims.values()]
    options = [
        f'<option value="{name}">{name} ({verdicts.count(name)})</option>'
        for name in VERDICT_COLOURS
        if name in verdicts
    ]
    script = pandoc.template("report.js")
    page = Template(pandoc.template("report.html")).substitute(
        title=escape(title),
        style=pandoc.template("report.css") + "".join(colours),
        verdicts="".join(options),
        contents=contents,
        body=body,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode()
