"""Imports point down the layers, and the two routes to a number share no solver."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["cli", "reports", "verification", "proofs_numeric", "analysis"]
SHARED = {"models", "numerics", "parameters", "estimate", "errors", "compiled", "progress"}
# Counting like sensors needs the law of one sensor's message. No solver of a rule is among these.
ONE_SENSORS_LAW = {"message_law", "block_law", "cell_probabilities"}


def imports_of(folder):
    """Each import of dcusum in the folder: the importer and the imported, as lists of names."""
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    top, *names = (prefix + alias.name).split(".")
                    if top == "dcusum":
                        yield file.relative_to(ROOT).with_suffix("").parts, names


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    found = list(imports_of(layer))
    assert found
    assert [each for each in found if each[1][0] not in LAYERS[LAYERS.index(layer) :]] == []


@pytest.mark.parametrize(
    ("part", "own"),
    [
        ("exact", {"exact"}),
        ("simulation", {"simulation"}),
        ("detectors", {"detectors"}),
        ("models", set()),
    ],
)
def test_solvers_and_simulators_share_only_models_and_parameters(part, own):
    assert [
        (importer, imported)
        for importer, imported in imports_of(f"analysis/{part}")
        if imported[1] not in SHARED | own
        and not (importer[1:] == ("simulation", "population") and imported[-1] in ONE_SENSORS_LAW)
    ] == []


def loop_among(imports):
    """A loop among the files and folders of any one folder, or None."""
    graph = {}
    for importer, imported in imports:
        pairs = enumerate(zip(importer, imported, strict=False))
        shared = next((depth for depth, (one, other) in pairs if one != other), None)
        if shared is not None and importer[shared] != "__init__":
            above, below = ("/".join(names[: shared + 1]) for names in (importer, imported))
            graph.setdefault(above, set()).add(below)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_make_no_loop(layer):
    assert loop_among(imports_of(layer)) is None


def test_a_loop_between_folders_is_found_though_no_two_files_make_one():
    imports = [(("top", "a", "x"), ["top", "b", "y"]), (("top", "b", "z"), ["top", "a", "w"])]
    assert set(loop_among(imports)) == {"top/a", "top/b"}
    assert loop_among(imports[:1]) is None


def test_no_result_imports_the_helpers_of_another():
    assert [
        (importer, imported)
        for importer, imported in imports_of("verification/claims")
        if imported[1:2] == ["claims"] and imported[2] not in ("symbols", importer[2])
    ] == []


def test_the_numerics_know_no_probability():
    allowed = {"numerics", "estimate", "errors", "compiled"}
    assert [each for each in imports_of("analysis/numerics") if each[1][1] not in allowed] == []


@pytest.mark.parametrize(
    "command",
    ["", "audit", "report", "explain", "recheck", "design", "run-length", "compare", "detect"],
)
def test_help_imports_nothing_heavy(command):
    words = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "dcusum.cli.main",
        *command.split(),
        "--help",
    ]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "usage: dcusum" in done.stdout
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "sympy", "numba", "matplotlib", "flint", "hypothesis"}
