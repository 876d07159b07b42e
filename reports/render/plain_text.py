"""Markdown with mathematics, as Unicode text for a terminal or a plot."""

import re
import unicodedata
from typing import Literal, NamedTuple

_SYMBOLS = {
    **{"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "to": "→"},
    **{"rightarrow": "→", "infty": "∞", "sum": "Σ", "prod": "Π", "int": "∫", "in": "∈"},
    **{"notin": "∉", "pm": "±", "mp": "∓", "cdot": "·", "times": "×", "ell": "ℓ", "mid": " | "},
    **{"langle": "⟨", "rangle": "⟩", "lceil": "⌈", "rceil": "⌉", "lfloor": "⌊", "rfloor": "⌋"},
    **{"lvert": "|", "rvert": "|", "lVert": "‖", "rVert": "‖", "ldots": "…", "dots": "…"},
    **{"cdots": "⋯", "approx": "≈", "sim": "~", "subset": "⊂", "subseteq": "⊆", "cap": "∩"},
    **{"cup": "∪", "wedge": "∧", "vee": "∨", "partial": "∂", "forall": "∀", "exists": "∃"},
    **{"Rightarrow": "⇒", "implies": "⇒", "iff": "⇔", "propto": "∝", "varepsilon": "ε"},
    **{"varphi": "φ", "quad": "  ", "qquad": "    ", "prime": "′", "top": "ᵀ", "mapsto": "↦"},
    **{"longrightarrow": "→", "Longrightarrow": "⇒", "downarrow": "↓", "uparrow": "↑"},
}
_ACCENTS = {"bar": "\u0304", "overline": "\u0304", "tilde": "\u0303", "widetilde": "\u0303"} | {
    "hat": "\u0302",
    "widehat": "\u0302",
    "underline": "\u0332",
}
_FONTS = {"mathsf", "mathcal", "mathbf", "mathrm", "mathbb", "mathscr", "boldsymbol"}
_WORDS = {"text", "textrm", "operatorname"}
_MARKS = {",": " ", ";": " ", ":": " ", "!": "", "\\": "\n    ", "|": "‖"}
_SIZES = re.compile(r"left|right|[bB]igg?[lrm]?|displaystyle|textstyle|limits|nolimits")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_MATHEMATICS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_SMALL_DIGITS = {
    "_": str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"),
    "^": str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"),
}
_RELATIONS = set("=<>≤≥≠≈~→⇒⇔↦∈∉⊂⊆∝")
_SIGNS = set("+−±∓")
_OPENINGS = {*"([{⟨⌈⌊,;", ": "}
# A line break inside a paragraph, as against one before a list's item or a table's row.
_SOFT_BREAK = re.compile(r"(?<=\S) *\n *(?![-*] |\d+\. |\|)(?=\S)")
_STRESS = re.compile(r"(?<![\w*])(\*\*?)(?=\w)([^*\n]+)(?<=\S)\1(?![\w*])")


class _Piece(NamedTuple):
    """Rendered text. A `word` ends in a name or a script, which must not run into what follows."""

    text: str
    kind: Literal["symbol", "word", "script", "fraction"] = "symbol"


def _greek(name: str) -> str | None:
    size = "CAPITAL" if name[0].isupper() else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        return None


def _grouped(text: str) -> str:
    letters = [each for each in text if not unicodedata.combining(each) and each not in "₀₁₂₃∞"]
    return text if len(letters) <= 1 or text.isdecimal() else f"({text})"


def _joined(pieces: list[_Piece], spaced: bool) -> str:
    """The pieces in a row, with the spaces and brackets without which they could be misread."""
    pieces = [piece for piece in pieces if piece.text]
    text, last = "", _Piece("(")
    for piece, following in zip(pieces, [*pieces[1:], _Piece(")")], strict=False):
        shown = piece.text
        is_factor = following.text[0].isalnum() or following.text[0] in "([√∫_^"
        if piece.kind == "fraction" and (is_factor or last.text == "/" or last.kind == "word"):
            shown = f"({shown})" + " " * (is_factor and following.kind != "script")
        is_sign = last.text in _RELATIONS | _OPENINGS | _SIGNS or last.text.endswith("  ")
        if spaced and (shown in _RELATIONS or (shown in _SIGNS and not is_sign)):
            shown = f" {shown} "
        elif (
            piece.kind == "word"
            and shown[0].isalpha()
            and (text[-1:].isalnum() or text[-1:] == ")")
        ):
            shown = f" {shown}"
        elif last.kind in ("word", "script") and shown[0].isalnum() and piece.kind != "script":
            shown = f" {shown}" if last.kind == "word" or last.text[0] in "_^" else shown
        text += shown[1:] if text.endswith(" ") and shown[:1] == " " else shown
        last = piece
    return text


def _argument(tokens: list[str], spaced: bool = False) -> str:
    """Render the next token or braced group, taking it off the reversed list."""
    while tokens and tokens[-1].isspace():
        tokens.pop()
    return _next(tokens, spaced).text if tokens else ""


def _verbatim(tokens: list[str]) -> str:
    """The words in the next braces, with their spaces."""
    words = ""
    while tokens and (token := tokens.pop()) != "}":
        words += token.lstrip("\\{")
    return words


def _row(tokens: list[str], spaced: bool) -> str:
    """Render up to the closing brace, or to the end."""
    pieces = []
    while tokens and tokens[-1] != "}":
        pieces.append(_next(tokens, spaced))
    del tokens[-1:]
    return _joined(pieces, spaced)


def _next(tokens: list[str], spaced: bool) -> _Piece:
    token = tokens.pop()
    if token == "{":
        return _Piece(_row(tokens, spaced))
    if token in _SMALL_DIGITS:
        script = _argument(tokens)
        if script.isdecimal() or token + script == "_∞":
            return _Piece(script.translate(_SMALL_DIGITS[token]), "script")
        return _Piece(token + _grouped(script), "script")
    if token.startswith("\\"):
        return _command(token[1:], tokens, spaced)
    return _Piece(
        "" if token.isspace() else {"&": "", "~": " ", "-": "−", ":": ": "}.get(token, token)
    )


def _command(name: str, tokens: list[str], spaced: bool) -> _Piece:
    if name in ("frac", "tfrac", "dfrac"):
        above, below = (_grouped(_argument(tokens, spaced)) for _ in range(2))
        return _Piece(f"{above}/{below}", "fraction")
    if name == "sqrt":
        return _Piece(f"√{_grouped(_argument(tokens, spaced))}", "word")
    if name in _ACCENTS:
        return _Piece(_argument(tokens) + _ACCENTS[name])
    if name in _FONTS:
        return _Piece(_argument(tokens))
    if name in _WORDS:
        return _Piece(_verbatim(tokens), "word")
    if name in ("begin", "end"):
        return _Piece(_argument(tokens)[:0])
    if not name.isalpha():
        return _Piece(_MARKS.get(name, name))
    if _SIZES.fullmatch(name):
        return _Piece("")
    symbol = _SYMBOLS.get(name) or _greek(name)
    return _Piece(symbol) if symbol else _Piece(name, "word")


def _formula(match: re.Match[str]) -> str:
    text = _row(_TOKEN.findall(match[1] or match[2])[::-1], spaced=True).strip()
    return f"\n    {text}\n" if match[1] else text


def plain(markdown: str) -> str:
    """The text with its `$…$` rendered in Unicode, and each display on a line of its own."""
    text = _STRESS.sub(r"\2", _SOFT_BREAK.sub(" ", markdown))
    return re.sub(r"\n (?=\S|\n)", "\n", _MATHEMATICS.sub(_formula, text)).replace("`", "")
