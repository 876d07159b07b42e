"""Imports point down the layers, and the two routes to a number share no solver."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["cli", "reports", "verification", "proofs_numeric", "analysis"]
SHARED = {"models", "parameters", "estimate", "errors", "compiled"}


def imports_of(folder):
    """Each dcusum module that the folder imports, as its names after `dcusum`."""
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    top, *names = (prefix + alias.name).split(".")
                    if top == "dcusum":
                        yield file.name, names


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    found = list(imports_of(layer))
    assert found
    assert [each for each in found if each[1][0] not in LAYERS[LAYERS.index(layer) :]] == []


@pytest.mark.parametrize(
    ("part", "own"),
    [("exact", {"exact"}), ("simulation", {"simulation"}), ("rules", {"rules"}), ("models", set())],
)
def test_solvers_and_simulators_share_only_models_and_parameters(part, own):
    assert [each for each in imports_of(f"analysis/{part}") if each[1][1] not in SHARED | own] == []


@pytest.mark.parametrize(
    "command", ["", "audit", "report", "explain", "recheck", "design", "run-length", "detect"]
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
