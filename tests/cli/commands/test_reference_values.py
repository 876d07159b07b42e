"""Values from other programs and from long simulations, each reproduced by the command line."""

import json
import shlex
from pathlib import Path

import pytest

from dcusum.cli.main import main

# Each entry gives the command, the values expected, their relative tolerance and their source.
REFERENCES = json.loads(Path(__file__).with_name("reference_values.json").read_text("utf-8"))


@pytest.mark.parametrize("entry", REFERENCES, ids=lambda entry: entry["args"])
def test_the_command_gives_the_reference_value(entry, capsys):
    assert main([*shlex.split(entry["args"]), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    for key, expected in entry["expect"].items():
        found = printed[key]
        if isinstance(found, dict):
            assert found["method"] == "exact"
            assert 0 < found["error"] <= entry["rtol"] * found["value"]
            found = found["value"]
        assert found == pytest.approx(expected, rel=entry["rtol"]), entry["source"]
