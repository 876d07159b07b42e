"""TeX as authors type it, rewritten in the commands that pandoc knows."""

import re

_OLD_FONTS = {"rm": "mathrm", "bf": "mathbf", "it": "mathit", "sf": "mathsf", "tt": "mathtt"}
_OLD_FONTS |= {"cal": "mathcal", "mit": "mathit"}
_GROUP = r"(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{[^{}]*\})*\})"
_REWRITES = [
    (r"\\label\{[^{}]*\}|\\(?:nonumber|notag|allowbreak|protect|ensuremath)(?![a-zA-Z])", ""),
    (r"\\tag\*?\{([^{}]*)\}", r"\\qquad\\text{(\1)}"),
    (r"\\(?:mathbbm|mathds|Bbb)(?![a-zA-Z])", r"\\mathbb"),
    (r"\\(?:hbox|textnormal|textup)(?![a-zA-Z])", r"\\text"),
    (r"\\(?:begin|end)\{(?:equation\*?|displaymath|math)\}", ""),
    (rf"(^|\{{)({_GROUP}*?)\\over(?![a-zA-Z])({_GROUP}*)", r"\1\\frac{\2}{\3}"),
]
# An old font's name acts up to the end of its group.
_OLD_FONT = re.compile(rf"\\({'|'.join(_OLD_FONTS)})(?![a-zA-Z])\s*((?:(?!&|\\\\){_GROUP})*)")


def modernised(tex: str) -> str:
    for pattern, replacement in _REWRITES:
        if r"\\over" not in pattern or re.search(r"\\over(?![a-zA-Z])", tex):
            tex = re.sub(pattern, replacement, tex)
    return _OLD_FONT.sub(lambda old: rf"\{_OLD_FONTS[old[1]]}{{{modernised(old[2])}}}", tex)
