import errno
import os
import subprocess
import tempfile

import pytest

from dcusum.analysis.errors import InputError
from dcusum.analysis.scratch import scratch_folder
from dcusum.cli.main import main
from dcusum.proofs_numeric.formal import coq, recheck


def full(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_another_programs_failure_is_blamed_on_the_disk_only_if_that_is_full(tmp_path, monkeypatch):
    with pytest.raises(RuntimeError), scratch_folder():
        raise RuntimeError("the kernel died")
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(InputError, match="set TMPDIR") as caught, scratch_folder():
        raise RuntimeError("the kernel died")
    assert f"in {tmp_path}: " in str(caught.value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("step", ["making the folder", "copying", "compiling"])
def test_a_full_temporary_folder_is_no_failed_proof(step, tmp_path, monkeypatch, capsys):
    failed = subprocess.CompletedProcess([], 1, f"System error: {os.strerror(errno.ENOSPC)}")
    monkeypatch.setattr(coq, "require", lambda: None)
    monkeypatch.setattr(coq, "version", lambda _: "8")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: failed)
    if step == "making the folder":
        monkeypatch.setattr(tempfile, "mkdtemp", full)
    elif step == "copying":
        monkeypatch.setattr(recheck.shutil, "copyfile", full)
    assert main(["prove"]) == 2
    assert f"temporary files in {tmp_path}: " in capsys.readouterr().err
