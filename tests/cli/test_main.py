import contextlib
import errno
import io
import json
import os
import re
import subprocess
import sys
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


QUICK = ["run-length", "cusum", "--threshold=3"]


def test_a_later_flag_overrides_an_earlier_one_with_a_warning(capsys):
    assert main([*QUICK, "--threshold=3", "--json"]) == 0
    assert capsys.readouterr().err == ""
    assert main([*QUICK, "--threshold", "2", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["threshold"] == 2
    assert "warning: --threshold is given twice" in printed.err


class FullDisk(io.StringIO):
    def flush(self):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("stream", [FullDisk(), None])
@pytest.mark.parametrize("words", [["--version"], ["audit", "--help"], QUICK, [*QUICK, "--json"]])
def test_output_that_cannot_be_written_exits_with_2(words, stream, capsys):
    with contextlib.redirect_stdout(stream):
        assert main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot write standard output" in line


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", [[], ["-u"]])
def test_the_status_is_2_though_standard_error_is_full_as_well(flags):
    command = [sys.executable, *flags, "-m", "dcusum.cli.main", "--help"]
    with Path("/dev/full").open("w") as full:
        assert subprocess.run(command, stdout=full, stderr=full).returncode == 2
