"""Small builders of the report's Markdown.

One text serves pandoc and Jupyter. What only one of them understands is fenced by private-use
characters, which `for_pandoc` and `for_notebook` resolve.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from dcusum.reports.render.plain_text import plain

# A line break inside a table's cell, which Markdown has no way to write.
BREAK = "\ue004"

_Block = TypeVar("_Block")

_PANDOC_ONLY = re.compile("\ue000(.*?)\ue001", re.DOTALL)
_NOTEBOOK_ONLY = re.compile("\ue002(.*?)\ue003", re.DOTALL)
_HARMLESS = re.compile(
    r"""(?!\w+[.)]\ )(?:[^\W_]|\()        # starts no list
        (?: [^\W_] | [ ,:;()=+/×→−±≤≥∞%?!\u0300-\u036f]
          | (?<![-.])[-.]                 # a run of these would become a dash or an ellipsis
          | (?<=[^\W_])_(?=[^\W_]) )*""",
    re.VERBOSE,
)


def pandoc_only(text: str) -> str:
    return f"\ue000{text}\ue001"


def _notebook_only(text: str) -> str:
    return f"\ue002{text}\ue003"


def for_pandoc(text: str) -> str:
    return _PANDOC_ONLY.sub(r"\1", _NOTEBOOK_ONLY.sub("", text))


def for_notebook(text: str) -> str:
    return _NOTEBOOK_ONLY.sub(r"\1", _PANDOC_ONLY.sub("", text)).replace(BREAK, "<br>")


def _printable(text: str) -> str:
    return "".join(" " if unicodedata.category(each) in ("Cc", "Co") else each for each in text)


def notebook_code(text: str) -> str:
    """Code for the notebook alone, where a bar in a table's cell would break a span open."""
    inert = re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", text)
    return _notebook_only(f"<code>{inert}</code>")


def literal(mark: str) -> str:
    """A mark that must start nothing. MathJax would still see a dollar or a backslash."""
    entity = f"&#{ord(mark)};"
    return pandoc_only(entity) + notebook_code(mark) if mark in "$\\" else entity


def code(text: str) -> str:
    """`text` in a code span, which neither pandoc nor Jupyter interprets."""
    text = _printable(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if len(fence) > 1 else ""
    span = f"{fence}{padding}{text}{padding}{fence}" if text.strip() else ""
    return pandoc_only(span) + notebook_code(text) if re.search(r"[<\[`$|\\]", text) else span


def as_typed(text: str) -> str:
    """Text that must appear exactly as it is: plain where that is safe, and as code otherwise."""
    return text if _HARMLESS.fullmatch(text) else code(text)


def spelt(text: str) -> str:
    """Plain Unicode text in the ordinary font, with no mark left to mean anything."""
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: literal(mark[0]), _printable(text))


def anchor_name(name: str) -> str:
    """An identifier that is valid in HTML and Typst, and distinct for distinct names."""
    return re.sub(r"[^A-Za-z0-9-]", lambda match: f"_{ord(match[0]):x}_", name)


def notebook_anchor(name: str) -> str:
    return _notebook_only(f'<a id="{anchor_name(name)}"></a>')


def anchor(name: str, text: str) -> str:
    closing = pandoc_only(f"]{{#{anchor_name(name)}}}")
    return f"{notebook_anchor(name)}{pandoc_only('[')}{text}{closing}"


def link(name: str, text: str) -> str:
    return f"[{text}](#{anchor_name(name)})"


def heading(level: int, text: str, name: str) -> str:
    identifier = anchor_name(name)
    target = _notebook_only(f'<a id="{identifier}"></a>\n\n')
    return f"{target}{'#' * level} {text}{pandoc_only(f' {{#{identifier}}}')}"


def styled(text: str, style: str) -> str:
    """Inline text in one of the templates' styles."""
    return f"{pandoc_only('[')}{text}{pandoc_only(f']{{.{style}}}')}"


def verdict(name: str) -> str:
    return styled(f"**{name}**", f"verdict-{name.replace(' ', '-')}")


def _opening(style: str, name: str) -> str:
    return pandoc_only(f'::: {{.{style} name="{name}"}}' if name else f"::: {style}")


def boxed(text: str, style: str, name: str = "") -> str:
    """Paragraphs in one of the templates' styles."""
    return "\n\n".join(within([text], style, name))


def within(blocks: Iterable[_Block], style: str, name: str = "") -> Iterator[_Block | str]:
    """Paragraphs and pictures in one of the templates' styles."""
    yield _opening(style, name)
    yield from blocks
    yield pandoc_only(":::")


def page_of(name: str) -> str:
    """In the PDF, the number of the page that has this anchor."""
    return pandoc_only(f'[]{{.page-of name="{anchor_name(name)}"}}')


def code_block(text: str) -> str:
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    lines = (_printable(line) for line in text.splitlines())
    return "\n".join([fence, *lines, fence])


PAGE_BREAK = boxed("", "page-break")
CONTENTS = boxed("", "contents")


def in_one_line(text: str) -> str:
    return re.sub(r"\s*\n\s*", " ", text.strip())


def table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], widths: Sequence[int] | None = None
) -> str:
    """A pipe table. Without `widths`, each column gets room in step with its longest entry."""
    lines = [[in_one_line(cell) for cell in row] for row in (columns, *rows)]
    if widths is None:
        widths = [_room_for(column) for column in zip(*lines, strict=True)]
    lines.insert(1, [":" + "-" * (3 * width) for width in widths])
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(text: str) -> str:
    """Escape the bars that are not inside mathematics or code."""
    return re.sub(r"(`+).*?\1|\$\$.*?\$\$|\$.*?\$|\\\||\|", _escaped_bar, text)


def _escaped_bar(match: re.Match[str]) -> str:
    return r"\|" if match[0] == "|" else match[0]


def _room_for(column: Sequence[str]) -> int:
    head, *cells = (re.sub(r"\]\(#.*?\)|\]\{.*?\}|\*", "", plain(for_pandoc(c))) for c in column)
    longest_word = max(map(len, " ".join([head, *cells]).split()), default=0)
    longest_cell = max(map(len, cells), default=0)
    return 3 + max(min(longest_word, 24), min(longest_cell, 36), len(head) // 2)


def listed(items: Sequence[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
