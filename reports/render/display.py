"""Shows a section in a notebook, in a form that the exporter can also read back."""

from collections.abc import Iterable
from itertools import groupby

from IPython.display import display

from dcusum.reports.render import markdown
from dcusum.reports.render.plots import Picture

# Jupyter ignores these two types, and shows the Markdown and the SVG beside them.
PANDOC_MARKDOWN = "text/x-pandoc-markdown"
PICTURE = "application/vnd.dcusum.picture+json"


def _show_picture(picture: Picture) -> None:
    caption = f"{picture.caption} {markdown.styled(markdown.code(f'{picture.name}.csv'), 'detail')}"
    details = {
        "name": picture.name,
        "caption": markdown.for_pandoc(markdown.in_one_line(caption)),
        "csv": picture.csv,
        "links": [list(link) for link in picture.links],
    }
    display({"image/svg+xml": picture.svg, PICTURE: details}, raw=True)  # type: ignore[no-untyped-call]
    display({"text/markdown": markdown.for_notebook(caption)}, raw=True)  # type: ignore[no-untyped-call]


def show(blocks: Iterable[str | Picture]) -> None:
    for _, run in groupby(blocks, key=type):
        items = list(run)
        if text := "\n\n".join(item for item in items if isinstance(item, str)):
            forms = {
                "text/markdown": markdown.for_notebook(text),
                PANDOC_MARKDOWN: markdown.for_pandoc(text),
            }
            display(forms, raw=True)  # type: ignore[no-untyped-call]
        for item in items:
            if isinstance(item, Picture):
                _show_picture(item)
