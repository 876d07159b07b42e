"""The bundled pandoc, and its syntax tree."""

import json
import os
import subprocess
from collections.abc import Callable, Collection, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import pypandoc

from dcusum.reports.errors import ReportError
from dcusum.reports.render.markdown import BREAK
from dcusum.reports.render.tex import modernised

Node = dict[str, Any]
# A node's replacement, which is several nodes if it is a list.
Rewrite = Callable[[Node], Node | list[Node]]
Pictures = Mapping[str, Mapping[str, Any]]

# Raw markup is read as text, so that nothing in the results can run or fetch anything.
_READER = (
    "markdown-raw_tex-raw_html-raw_attribute-native_divs-native_spans-citations-example_lists"
    "-fancy_lists-auto_identifiers-implicit_header_references-yaml_metadata_block"
    "-pandoc_title_block-subscript-superscript-latex_macros-link_attributes"
    "-inline_code_attributes-simple_tables-multiline_tables-table_captions-line_blocks"
    "-grid_tables-definition_lists-footnotes-inline_notes-shortcut_reference_links"
)


def run(text: str, *options: str) -> str:
    # The bundled pandoc, whatever else is installed: the Typst that it writes is the one we pin.
    program = Path(pypandoc.__file__).parent / "files" / ("pandoc" + ".exe" * (os.name == "nt"))
    done = subprocess.run(
        [program, "--sandbox", "--wrap=none", *options],
        input=text,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        cause = " ".join(done.stderr.split())[:400]
        raise ReportError(f"pandoc could not convert the text ({cause})")
    return done.stdout


def template(name: str) -> str:
    return files("dcusum.reports").joinpath(f"templates/{name}").read_text("utf-8")


def raw(kind: str, language: str, text: str) -> Node:
    return {"t": f"Raw{kind}", "c": [language, text]}


def enclosed(node: Node, language: str, opening: str, closing: str) -> list[Node]:
    """The content of a Div or a Span, between two pieces of the target's own markup."""
    kind = "Block" if node["t"] == "Div" else "Inline"
    return [raw(kind, language, opening), *node["c"][1], raw(kind, language, closing)]


def style_of(node: Node) -> str | None:
    return next(iter(node["c"][0][1]), None) if node["t"] in ("Div", "Span") else None


def name_of(node: Node) -> str:
    return str(dict(node["c"][0][2])["name"])


def _common(node: Node, as_typed: Collection[str]) -> Node | list[Node]:
    if node["t"] == "Str" and BREAK in node["c"]:
        words = [{"t": "Str", "c": word} for word in node["c"].split(BREAK)]
        return [each for word in words for each in ({"t": "LineBreak"}, word)][1:]
    if node["t"] == "Math":
        kind, tex = node["c"]
        if tex in as_typed:
            return {"t": "Code", "c": [["", [], []], tex]}
        return {"t": "Math", "c": [kind, modernised(tex)]}
    if node["t"] == "Image" or (node["t"] == "Link" and not node["c"][2][0].startswith("#")):
        return list(node["c"][1])
    return node


def _flattened(content: list[Any]) -> list[Any]:
    """Splice in the replacements, which stand as tuples in the place of one node."""
    found: list[Any] = []
    for each in content:
        if isinstance(each, tuple):
            found += each
        else:
            found.append(_flattened(each) if isinstance(each, list) else each)
    return found


def convert(markdown: str, rewrite: Rewrite, as_typed: Collection[str], *writer: str) -> str:
    """Markdown in another language, with each node rewritten, leaves first.

    The formulas in `as_typed` become code. Any other that pandoc cannot convert is an error.
    """

    def rewritten(node: Node) -> Node | tuple[Node, ...]:
        for key in ("c", "blocks"):
            if isinstance(node.get(key), list):
                node[key] = _flattened(node[key])
        if "t" not in node:
            return node
        found = _common(node, as_typed)
        found = rewrite(found) if isinstance(found, dict) else found
        return tuple(found) if isinstance(found, list) else found

    tree = json.loads(
        run(markdown, "--from", _READER, "--to", "json", "--columns=1"), object_hook=rewritten
    )
    return run(json.dumps(tree), "--fail-if-warnings", "--from", "json", "--to", *writer)


def formulas(markdown: str) -> dict[str, bool]:
    """Each formula in the text, and whether it is a display."""
    found: dict[str, bool] = {}

    def note(node: Node) -> Node:
        if node.get("t") == "Math":
            found[node["c"][1]] = node["c"][0]["t"] == "DisplayMath"
        return node

    json.loads(run(markdown, "--from", _READER, "--to", "json"), object_hook=note)
    return found


def unreadable(texs: list[str]) -> set[str]:
    """Those of the formulas that pandoc cannot read."""
    tree = json.loads(run("", "--from", _READER, "--to", "json"))
    tree["blocks"] = [
        {"t": "Para", "c": [{"t": "Math", "c": [{"t": "InlineMath"}, modernised(tex)]}]}
        for tex in texs
    ]
    written = run(json.dumps(tree), "--from", "json", "--to", "html", "--mathml").split("<p>")[1:]
    return {tex for tex, html in zip(texs, written, strict=True) if not html.startswith("<math")}
