"""Where in the paper a claim stands, read from its `at`."""

import re

SECTIONS = (
    "Abstract and introduction",
    "Section 2",
    "Section 3",
    "Section 3.1",
    "Section 3.2",
    "Section 4",
    *(f"Appendix {letter}" for letter in "ABCDE"),
    "Elsewhere",
)

# Each result, by the numbered equation that it follows or contains.
_RESULTS = {
    "Theorem 1": ("3", 6.5),
    "Lemma 1": ("3", 9.5),
    "Lemma 2": ("3", 13.5),
    "Lemma 3": ("3", 15.5),
    "Lemma 4": ("3", 16.5),
    "Theorem 2": ("3", 16.8),
    "Table 1": ("3", 20),
    "Figure": ("3", 21),
    "Lemma 5": ("A", 1.5),
    "Lemma 6": ("E", 0.3),
    "Lemma 7": ("E", 0.6),
    "Lemma 8": ("E", 3.5),
}
_LAST_OF_SECTION_3, _LAST_OF_SECTION_3_1 = 4, 7


def _numbered(at: str) -> tuple[str, float] | None:
    if equation := re.search(r"\(([23A-E])\.(\d+)\)", at):
        return equation[1], int(equation[2])
    return next((place for name, place in _RESULTS.items() if name in at), None)


def place_of(at: str) -> tuple[str, float | None]:
    """The section, and the number of the nearest equation if `at` gives one."""
    numbered = _numbered(at)
    number = numbered[1] if numbered else None
    if appendix := re.search(r"Appendix [A-E]", at):
        return appendix[0], number if numbered and numbered[0] == appendix[0][-1] else None
    if at.startswith(("Abstract", "Section 1")):
        return SECTIONS[0], None
    if numbered and numbered[0] == "3":
        passed = (numbered[1] > _LAST_OF_SECTION_3) + (numbered[1] > _LAST_OF_SECTION_3_1)
        return SECTIONS[2 + passed], number
    if numbered:
        return ("Section 2" if numbered[0] == "2" else f"Appendix {numbered[0]}"), number
    section = re.search(r"Section (3\.[12]|[234])", at)
    return (section[0] if section else SECTIONS[-1]), None


def sort_key(at: str) -> tuple[int, float]:
    section, number = place_of(at)
    return SECTIONS.index(section), number or 0
