"""Markdown with mathematics, as Unicode text for a terminal or a plot."""

import re
import unicodedata

_SYMBOLS = {
    **{"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "to": "→"},
    **{"rightarrow": "→", "infty": "∞", "sum": "Σ", "prod": "Π", "int": "∫", "in": "∈"},
    **{"notin": "∉", "pm": "±", "mp": "∓", "cdot": "·", "times": "×", "ell": "ℓ", "mid": "|"},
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
_FONTS = {"mathsf", "mathcal", "mathbf", "mathrm", "mathbb", "mathscr", "text", "operatorname"}
_SIZES = re.compile(r"left|right|[bB]igg?[lrm]?|displaystyle|textstyle|limits|nolimits")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_MATHEMATICS = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _greek(name: str) -> str | None:
    size = "CAPITAL" if name[0].isupper() else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        return None


def _grouped(text: str) -> str:
    letters = [each for each in text if not unicodedata.combining(each)]
    return text if len(letters) == 1 or text.isalnum() else f"({text})"


def _argument(tokens: list[str]) -> str:
    """Render the next token or braced group, taking it off the reversed list."""
    while tokens and tokens[-1].isspace():
        tokens.pop()
    return _next(tokens) if tokens else ""


def _next(tokens: list[str]) -> str:
    token = tokens.pop()
    if token == "{":
        pieces = []
        while tokens and tokens[-1] != "}":
            pieces.append(_next(tokens))
        del tokens[-1:]
        return "".join(pieces)
    if token in "_^":
        script = _argument(tokens)
        if token == "_" and (script.isdigit() or script == "∞"):
            return script.translate(_LOWERED)
        return token + _grouped(script)
    if not token.startswith("\\"):
        return {"&": "", "~": " ", "\n": " ", "-": "−"}.get(token, token)
    return _command(token[1:], tokens)


def _command(name: str, tokens: list[str]) -> str:
    if name in ("frac", "tfrac", "dfrac"):
        return f"{_grouped(_argument(tokens))}/{_grouped(_argument(tokens))}"
    if name == "sqrt":
        return f"√{_grouped(_argument(tokens))}"
    if name in _ACCENTS:
        return _argument(tokens) + _ACCENTS[name]
    if name in _FONTS:
        return _argument(tokens)
    if name in ("begin", "end"):
        return _argument(tokens)[:0]
    if not name.isalpha():
        return {",": " ", ";": " ", ":": " ", "!": "", "\\": "\n    ", "|": "‖"}.get(name, name)
    if _SIZES.fullmatch(name):
        return ""
    return _SYMBOLS.get(name) or _greek(name) or f" {name} "


def _formula(match: re.Match[str]) -> str:
    tokens = _TOKEN.findall(match[1] or match[2])[::-1]
    pieces = []
    while tokens:
        pieces.append(_next(tokens))
    text = re.sub(r"(?<=\S) {2}(?=\S)", " ", re.sub(r" ([_^)])|(\() ", r"\1\2", "".join(pieces)))
    return f"\n    {text.strip()}\n" if match[1] else text.strip()


def plain(markdown: str) -> str:
    """The text with its `$…$` rendered in Unicode, and each display on a line of its own."""
    return _MATHEMATICS.sub(_formula, markdown).replace("`", "")
