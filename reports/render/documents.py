"""From Markdown to a PDF by Typst, and to one self-contained web page. No TeX and no network."""

import base64
import json
import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator, Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import matplotlib
import pypandoc
import typst

from dcusum.analysis.scratch import scratch_folder
from dcusum.reports.errors import ReportError
from dcusum.reports.render.markdown import BREAK
from dcusum.reports.render.style import VERDICT_COLOURS

Node = dict[str, Any]
Pictures = Mapping[str, Mapping[str, Any]]

# Raw markup is read as text, so that nothing in the results can run or fetch anything.
_READER = (
    "markdown-raw_tex-raw_html-raw_attribute-native_divs-native_spans-citations-example_lists"
    "-fancy_lists-auto_identifiers-implicit_header_references-yaml_metadata_block"
    "-pandoc_title_block-subscript-superscript-latex_macros-link_attributes"
    "-inline_code_attributes-simple_tables-multiline_tables-table_captions-line_blocks"
)
# Pandoc does not escape these at the start of a cell, where Typst takes them for a heading or list.
_TYPST_MARKER = re.compile(r"=+|[-+/]|\d+\.")
_BLOCK_STYLES = (
    "statement",
    "counterexample",
    "small-print",
    "table-title",
    "case-list",
    "report-title",
)
_INLINE_STYLES = (
    "detail",
    "claim-id",
    *(f"verdict-{v.replace(' ', '-')}" for v in VERDICT_COLOURS),
)


def _pandoc(text: str, *options: str) -> str:
    # The bundled pandoc, whatever else is installed: the Typst that it writes is the one we pin.
    program = Path(pypandoc.__file__).parent / "files" / ("pandoc" + ".exe" * (os.name == "nt"))
    done = subprocess.run(
        [program, "--sandbox", "--fail-if-warnings", *options],
        input=text,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise ReportError(
            f"pandoc could not convert the text ({' '.join(done.stderr.split())[:400]})"
        )
    return done.stdout


def _template(name: str) -> str:
    return files("dcusum.reports").joinpath(f"templates/{name}").read_text("utf-8")


def _rewritten(tree: Any, rewrite: Callable[[Node], list[Node]]) -> Any:
    """Pandoc's syntax tree with each node in a list replaced by `rewrite(node)`, leaves first."""
    if isinstance(tree, dict):
        return {key: _rewritten(value, rewrite) for key, value in tree.items()}
    if not isinstance(tree, list):
        return tree
    items = [_rewritten(item, rewrite) for item in tree]
    return [new for item in items for new in (rewrite(item) if isinstance(item, dict) else [item])]


def _common(node: Node) -> list[Node]:
    if node["t"] == "Str" and BREAK in node["c"]:
        words = [{"t": "Str", "c": word} for word in node["c"].split(BREAK)]
        return [each for word in words for each in ({"t": "LineBreak"}, word)][1:]
    if node["t"] == "Image" or (node["t"] == "Link" and not node["c"][2][0].startswith("#")):
        return list(node["c"][1])
    if node["t"] in ("Div", "Span"):
        identifier, classes, attributes = node["c"][0]
        kept = [pair for pair in attributes if pair[0] == "name"]
        return [{"t": node["t"], "c": [[identifier, classes, kept], node["c"][1]]}]
    return [node]


def parse(markdown: str) -> Node:
    tree: Node = json.loads(_pandoc(markdown, "--from", _READER, "--to", "json", "--columns=1"))
    return tree | {"blocks": _rewritten(tree["blocks"], _common)}


def _style_of(node: Node) -> str | None:
    return next(iter(node["c"][0][1]), None) if node["t"] in ("Div", "Span") else None


def _raw(kind: str, language: str, text: str) -> Node:
    return {"t": f"Raw{kind}", "c": [language, text]}


def _typst_picture(picture: Mapping[str, Any]) -> str:
    areas = "".join(
        f"({left:.1f}pt, {top:.1f}pt, {width:.1f}pt, {height:.1f}pt, <{anchor}>), "
        for left, top, width, height, anchor in picture["links"]
    )
    return f'#picture("{picture["name"]}.svg", ({areas}))['


def _copy_fonts(folder: str) -> None:
    """Matplotlib's fonts, without the one of placeholders: it would win over the system's own."""
    for font in Path(matplotlib.get_data_path(), "fonts", "ttf").glob("*.ttf"):
        if not font.name.startswith("LastResort"):
            shutil.copyfile(font, Path(folder, font.name))


def pdf(tree: Node, pictures: Pictures, title: str) -> bytes:
    def rewrite(node: Node) -> list[Node]:
        if node["t"] == "Str" and _TYPST_MARKER.fullmatch(node["c"]):
            return [_raw("Inline", "typst", f'#"{node["c"]}";')]
        style = _style_of(node)
        if style in ("page-break", "contents"):
            return [_raw("Block", "typst", f"#{style}()")]
        if style == "picture":
            opening = _typst_picture(pictures[dict(node["c"][0][2])["name"]])
        elif style in (*_BLOCK_STYLES, *_INLINE_STYLES):
            opening = f"#{style}["
        else:
            return [node]
        if node["t"] == "Div":
            return [_raw("Block", "typst", opening), *node["c"][1], _raw("Block", "typst", "]")]
        return [_raw("Inline", "typst", opening), *node["c"][1], _raw("Inline", "typst", "];")]

    converted = json.dumps(tree | {"blocks": _rewritten(tree["blocks"], rewrite)})
    body = _pandoc(converted, "--from", "json", "--to", "typst", "--wrap=none")
    inputs = {"title": title, "colours": json.dumps(VERDICT_COLOURS)}
    with scratch_folder() as folder:
        scratch = str(folder)
        _copy_fonts(scratch)
        for name, picture in pictures.items():
            Path(scratch, f"{name}.svg").write_text(picture["svg"], "utf-8")
        source = Path(scratch, "report.typ")
        source.write_text(_template("report.typ") + body, "utf-8")
        try:
            document = typst.compile(
                str(source), root=scratch, font_paths=[scratch], sys_inputs=inputs
            )
        except RuntimeError as error:
            raise ReportError(f"Typst could not set the PDF ({error})") from error
    assert isinstance(document, bytes)
    return document


def _contents(tree: Node) -> Iterator[Node]:
    for block in tree["blocks"]:
        if block["t"] == "Header" and block["c"][0] <= 2:
            level, (identifier, _, _), words = block["c"]
            link = {"t": "Link", "c": [["", [f"level-{level}"], []], words, [f"#{identifier}", ""]]}
            yield {"t": "Plain", "c": [link]}


def _html_picture(picture: Mapping[str, Any]) -> str:
    # Links work only in inline SVG; a plot stays an image, so that its ids cannot clash.
    if picture["links"]:
        return str(picture["svg"])
    encoded = base64.b64encode(picture["svg"].encode()).decode()
    return f'<img alt="Plot {picture["name"]}" src="data:image/svg+xml;base64,{encoded}">'


def web_page(tree: Node, pictures: Pictures, title: str) -> bytes:
    def rewrite(node: Node) -> list[Node]:
        style = _style_of(node)
        if style == "contents":
            return [{"t": "Div", "c": [node["c"][0], list(_contents(tree))]}]
        if style == "picture":
            image = _html_picture(pictures[dict(node["c"][0][2])["name"]])
            blocks = [_raw("Block", "html", image), *node["c"][1]]
            return [{"t": "Div", "c": [["", [style], []], blocks]}]
        return [node]

    converted = json.dumps(tree | {"blocks": _rewritten(tree["blocks"], rewrite)})
    body = _pandoc(converted, "--from", "json", "--to", "html", "--mathml", "--wrap=none")
    colours = "".join(
        f".verdict-{name.replace(' ', '-')} {{ --verdict: {colour}; }}\n"
        for name, colour in VERDICT_COLOURS.items()
    )
    page = Template(_template("report.html"))
    return page.substitute(title=escape(title), colours=colours, body=body).encode()
