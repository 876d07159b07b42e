"""Shows a section in a notebook, in a form that the exporter can also read back."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, Literal

from IPython.display import display

from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block, Picture

# Jupyter ignores these two types, and shows the Markdown and the SVG beside them.
PANDOC_MARKDOWN = "text/x-pandoc-markdown"
PICTURE = "application/vnd.dcusum.picture+json"

Form = Literal["pdf", "web"]


def _picture(picture: Picture, is_seen: bool) -> dict[str, Any]:
    details = {
        "name": picture.name,
        "layout": picture.layout,
        "csv": picture.csv,
        "links": [list(link) for link in picture.links],
    }
    if is_seen:
        return {"image/svg+xml": picture.svg, PICTURE: details}
    return {"text/markdown": "", PICTURE: details | {"svg": picture.svg}}


def _text(block: Block) -> str:
    if isinstance(block, str):
        return block
    return markdown.boxed(markdown.in_one_line(block.caption), "picture", block.name)


def show(blocks: Iterable[Block], only: Form | None = None) -> None:
    """The notebook shows what the web page does. `only` keeps a section out of the other form."""
    is_seen = only != "pdf"
    for _, run in groupby(blocks, key=type):
        items = list(run)
        text = "\n\n".join(map(_text, items))
        seen = markdown.for_notebook(text) if is_seen else ""
        outputs = [_picture(item, is_seen) for item in items if isinstance(item, Picture)]
        for data in (*outputs, {"text/markdown": seen, PANDOC_MARKDOWN: markdown.for_pandoc(text)}):
            display(data, raw=True, metadata={"only": only} if only else {})  # type: ignore[no-untyped-call]
