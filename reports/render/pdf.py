"""From Markdown to a PDF, by Typst. No TeX and no network."""

import io
import json
import re
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import pikepdf
import typst

from dcusum.analysis.scratch import scratch_folder
from dcusum.reports.errors import ReportError
from dcusum.reports.render import pandoc
from dcusum.reports.render.pandoc import Node, Pictures
from dcusum.reports.render.style import CURVE_COLOURS, VERDICT_COLOURS

# Pandoc does not escape these at the start of a cell, where Typst takes them for a heading or list.
_TYPST_MARKER = re.compile(r"=+|[-+/]|\d+\.")
# Each is a function of the template.
_STYLES = {
    *("report-title", "lead", "statement", "counterexample", "correction", "small-print"),
    *("table-title", "panels", "keep", "compact", "detail", "claim-id", "page-break", "contents"),
    *("byline", "index", "steps", "key"),
    *(f"verdict-{name.replace(' ', '-')}" for name in VERDICT_COLOURS),
    *(f"key-{name}" for name in CURVE_COLOURS),
}


def _picture(picture: Mapping[str, Any]) -> str:
    areas = "".join(
        f"({left:.1f}pt, {top:.1f}pt, {width:.1f}pt, {height:.1f}pt, <{anchor}>), "
        for left, top, width, height, anchor in picture["links"]
    )
    return f'#{picture["layout"]}-picture("{picture["name"]}.svg", ({areas}))['


def _copy_fonts(folder: Path) -> None:
    """Matplotlib's fonts, without the one of placeholders: it would win over the system's own."""
    for font in Path(matplotlib.get_data_path(), "fonts", "ttf").glob("*.ttf"):
        if not font.name.startswith("LastResort"):
            shutil.copyfile(font, folder / font.name)


def _packed(document: bytes) -> bytes:
    """Typst leaves its links and its tags for screen readers uncompressed: over half the file."""
    packed = io.BytesIO()
    with pikepdf.open(io.BytesIO(document)) as opened:
        streams = pikepdf.ObjectStreamMode.generate
        opened.save(packed, object_stream_mode=streams, deterministic_id=True)
    return packed.getvalue()


class Source(NamedTuple):
    """Typst's markup, and by name the SVG of each picture that it shows."""

    body: str
    images: dict[str, str]


def typst_source(markdown: str, pictures: Pictures, as_typed: Collection[str] = ()) -> Source:
    images: dict[str, str] = {}

    def rewrite(node: Node) -> Node | list[Node]:
        if node["t"] == "Str" and _TYPST_MARKER.fullmatch(node["c"]):
            return pandoc.raw("Inline", "typst", f'#"{node["c"]}";')
        style = pandoc.style_of(node)
        if style == "picture":
            name = pandoc.name_of(node)
            images[name] = pictures[name]["svg"]
            return pandoc.enclosed(node, "typst", _picture(pictures[name]), "]")
        if style == "page-of":
            return pandoc.raw("Inline", "typst", f"#page-of(<{pandoc.name_of(node)}>);")
        if style in _STYLES:
            return pandoc.enclosed(node, "typst", f"#{style}[", "]" if node["t"] == "Div" else "];")
        return list(node["c"][1]) if style == "fold" else node

    return Source(pandoc.convert(markdown, rewrite, as_typed, "typst"), images)


def pdf(source: Source, title: str) -> bytes:
    inputs = {"title": title, "colours": json.dumps(VERDICT_COLOURS | CURVE_COLOURS)}
    with scratch_folder() as scratch:
        _copy_fonts(scratch)
        for name, image in source.images.items():
            (scratch / f"{name}.svg").write_text(image, "utf-8")
        file = scratch / "report.typ"
        file.write_text(pandoc.template("report.typ") + source.body, "utf-8")
        try:
            document = typst.compile(
                str(file), root=str(scratch), font_paths=[str(scratch)], sys_inputs=inputs
            )
        except RuntimeError as error:
            raise ReportError(f"Typst could not set the PDF ({error})") from error
    assert isinstance(document, bytes)
    return _packed(document)


def untypeset(markdown: str) -> set[str]:
    """The formulas in the text that pandoc cannot read, or that Typst cannot set."""
    is_display = pandoc.formulas(markdown)
    unread = pandoc.unreadable(list(is_display))

    def failing(texs: list[str]) -> set[str]:
        fenced = (f"$${tex}$$" if is_display[tex] else f"${tex}$" for tex in texs)
        try:
            pdf(typst_source("\n\n".join(fenced), {}), "")
        except ReportError:
            half = len(texs) // 2
            return failing(texs[:half]) | failing(texs[half:]) if half else set(texs)
        return set()

    # If no text at all can be set, the formulas are not to blame.
    pdf(typst_source("", {}), "")
    return unread | failing([tex for tex in is_display if tex not in unread])
