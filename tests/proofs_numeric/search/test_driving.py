"""A search draws the same values whatever else has been imported."""

import importlib
import re
from pathlib import Path

from hypothesis import strategies

from dcusum.proofs_numeric.search import driving
from dcusum.proofs_numeric.search.driving import drive, evenly
from dcusum.verification import claims


def draws(strategy):
    seen = []
    drive(seen.append, strategy, examples=200, seed=3)
    return seen


def test_imported_literals_move_floats_but_not_our_numbers(tmp_path, monkeypatch):
    before = draws(evenly(0, 500)), draws(strategies.floats(0, 500))
    literals = ", ".join(f"{n}, {n}.371" for n in range(500))
    (tmp_path / "many_literals.py").write_text(f"NUMBERS = [{literals}]")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("many_literals")
    assert draws(evenly(0, 500)) == before[0]
    assert draws(strategies.floats(0, 500)) != before[1]


def test_no_search_draws_floats_or_large_integers():
    folders = Path(claims.__file__).parent, Path(driving.__file__).parent
    sources = "".join(
        file.read_text("utf-8") for folder in folders for file in folder.rglob("*.py")
    )
    assert not re.findall(r"strategies\.(?:floats\(|integers\([^)]*\d{3})", sources)
