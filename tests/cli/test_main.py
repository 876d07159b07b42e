import re
from importlib import metadata
from pathlib import Path

import pytest

from dcusum import analysis
from dcusum.cli.main import main


def test_the_version_is_the_installed_one(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--version"])
    assert stop.value.code == 0
    assert capsys.readouterr().out == f"dcusum {metadata.version('dcusum')}\n"


def test_python_names_the_argument_and_the_command_line_the_flag(capsys):
    with pytest.raises(analysis.OutOfReachError, match="use `method='simulate'`"):
        analysis.Mei(analysis.exponential_overshoot(), threshold=4, sensors=40).delay()
    assert main(["run-length", "mei", "--threshold=4", "--sensors=4", "--method=exact"]) == 3
    assert capsys.readouterr().err.endswith("use --method simulate\n")


def test_no_flag_is_named_below_the_command_line():
    root = Path(__file__).parents[2]
    files = [*root.glob("analysis/**/*.py"), *root.glob("proofs_numeric/*.py")]
    files += root.glob("proofs_numeric/balls/**/*.py")
    assert [file for file in files if re.search(r"[ \"]--[a-z]{3}", file.read_text("utf-8"))] == []
