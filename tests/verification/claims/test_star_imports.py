"""A star import brings all that its module imported too, so two could disagree on a name."""

import importlib
import re
from pathlib import Path

from dcusum.verification import claims

_SYMBOLS = f"{claims.__name__}.symbols"


def clashes(modules):
    meanings, found = {}, set()
    for module in map(importlib.import_module, modules):
        for name in getattr(module, "__all__", None) or vars(module):
            meaning = getattr(module, name)
            if not name.startswith("_") and meanings.setdefault(name, meaning) is not meaning:
                found.add(name)
    return found


def test_in_each_file_a_name_means_one_thing():
    starred = {
        file: re.findall(r"^from (\S+) import \*$", file.read_text("utf-8"), re.MULTILINE)
        for file in Path(claims.__file__).parent.rglob("*.py")
    }
    assert max(map(len, starred.values())) > 1
    assert {file: found for file, modules in starred.items() if (found := clashes(modules))} == {}


def test_the_papers_letters_would_clash_between_its_parts():
    assert "C" in clashes([f"{_SYMBOLS}.brownian", f"{_SYMBOLS}.of_the_loss"])
