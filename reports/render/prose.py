"""A claim's text, made safe: words stay words, and mathematics is found however it is fenced.

Pandoc, Jupyter and nbconvert each read Markdown in their own way. So the text is taken apart here,
and written again in forms that none of them can take for a tag, a link or a picture.
"""

import re
from collections.abc import Callable, Iterator

from dcusum.reports.render import markdown

_PIECE = re.compile(
    r"""^[ ]*(?P<fence>`{3,})[^\n`]*\n(?P<block>.*?)\n[ ]*(?P=fence)[ ]*$
      | (?<!`)(?P<ticks>`+)(?P<code>[^`](?:(?!\n\n).)*?)(?<!`)(?P=ticks)(?!`)
      | \$\$(?P<display>.+?)\$\$
      | \\\[(?P<bracketed>.+?)\\\]
      | (?P<environment>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.*?\\end\{(?P=name)\})
      | \\\((?P<round>.+?)\\\)
      | \$(?P<inline>(?:\\.|(?!\n\n)[^$`\\])+)\$(?!(?<=\s\$)\d)    # "$5 and $6" is no formula
      | \\(?P<stress>emph|textit|textbf|texttt)\{(?P<stressed>[^{}]*)\}
      | (?P<command>\\[A-Za-z]+(?:\{[^{}]*\})*)
      | \\(?P<escaped>[$%&\#_*`|{}])
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_DISPLAYS = ("display", "bracketed", "environment")
_FORMULAS = (*_DISPLAYS, "round", "inline", "command")
_MARKUP = re.compile(r"[<>&\[\]{}#~^@$`\\]|:(?=[:/])|^:|^[-=](?=[-=]* *$)", re.MULTILINE)
# MathJax gives these the power of links, styles and macros.
_LIVE = re.compile(r"`|\\(href|url|style|class|cssId|require|unicode|data|mmlToken|bbox|def|let)\b")
_NOT_TEXT = re.compile("[\ue000-\uf8ff\x00-\x09\x0b-\x1f]")


def _words(text: str, follows_formula: bool) -> str:
    text = _MARKUP.sub(lambda mark: markdown.literal(mark[0]), text)
    if follows_formula and text[:1].isdigit():  # Pandoc ends no formula before a digit.
        text = markdown.literal(text[0]) + text[1:]
    # Four spaces would start a block of code.
    return re.sub(r"\n {4,}", "\n   ", text)


def _tex(match: re.Match[str]) -> str | None:
    """The piece's formula on one line, with nothing in it that could open a tag or a link."""
    tex = next((match[name] for name in _FORMULAS if match[name]), None)
    if tex is None:
        return None
    tex = re.sub(r"(?<!\\)%[^\n]*\n", " ", tex).replace("<", "< ").replace("](", "] (")
    return re.sub(r"(?<!\\)((?:\\\\)*)\\$", r"\1", " ".join(tex.split()))


def _formula(tex: str, is_display: bool) -> str:
    if not is_display:
        tex = re.sub(r"\\?\$", r"\\$", tex)
    if not tex or "$$" in tex or tex.endswith("$"):
        return markdown.code(tex)
    fenced = f"$${tex}$$" if is_display else f"${tex}$"
    if _LIVE.search(tex):
        return markdown.pandoc_only(fenced) + markdown.notebook_code(tex)
    return fenced


def _piece(match: re.Match[str], code: Callable[[str], str]) -> str:
    if (tex := _tex(match)) is not None:
        return _formula(tex, any(match[name] for name in _DISPLAYS))
    if match["fence"]:
        return markdown.BREAK.join(map(markdown.code, match["block"].splitlines()))
    if match["code"]:
        return code(match["code"].strip())
    if match["stress"] == "texttt":
        return markdown.code(match["stressed"])
    if match["stress"]:
        stars = "**" if match["stress"] == "textbf" else "*"
        return f"{stars}{as_prose(match['stressed'], code)}{stars}"
    return markdown.literal(match["escaped"])


def as_prose(text: str, code: Callable[[str], str] = markdown.code) -> str:
    """Markdown that keeps stress, lists, code and mathematics. `code` shows a span of code."""
    text = _NOT_TEXT.sub(" ", text).strip()
    pieces, end = [], 0
    for match in _PIECE.finditer(text):
        pieces += [_words(text[end : match.start()], end > 0), _piece(match, code)]
        end = match.end()
    pieces.append(_words(text[end:], end > 0))
    # Two formulas or two spans of code that touch would share their fences.
    return "".join(
        piece or "\u200b" * (0 < at < len(pieces) - 1) for at, piece in enumerate(pieces)
    )


def formulas_in(text: str) -> Iterator[str]:
    """Each formula as `as_prose` passes it on."""
    return filter(None, map(_tex, _PIECE.finditer(_NOT_TEXT.sub(" ", text))))
