"""Nothing in an output folder is lost, and it never holds files of two audits."""

import errno
import itertools
import json
import os
import shutil

import pytest

from dcusum.analysis.errors import InputError
from dcusum.cli.output.named_files import save
from dcusum.verification.results import earlier
from dcusum.verification.results.folder import REPORT_NAMES, holding
from dcusum.verification.results.inventory import certificate_bytes
from dcusum.verification.results.publish import publish


def results_of(name, is_whole=False, padding=0):
    """Each file of an audit bears its name, but for a certificate that all audits share."""
    certificates = {f"certificates/{name}.json": {"of": name}, "certificates/all.json": {"of": 0}}
    found = [{"certificate": each, "certificate_file": file} for file, each in certificates.items()]
    run = {"command": name + " " * padding, "is_whole": is_whole}
    results = {"format": 1, "run": run, "harness": {}, "claims": [{"observations": found}]}
    files = {file: certificate_bytes(each) for file, each in certificates.items()}
    return files | {"results.json": json.dumps(results).encode()}


def report_of(name):
    names = (*REPORT_NAMES, f"plots/{name}.csv", f"plots/{name}.svg")
    return {file: f"{file} of {name} by dcusum.reports".encode() for file in names}


def whole(name):
    return results_of(name) | report_of(name)


def audit(out, name, report=True, **details):
    said = []
    with holding(out):
        publish(out, results_of(name, **details), out / "results.json", said.append)
        if report:
            publish(out, report_of(name), out / "results.json", said.append)
    return " ".join(said)


def files_in(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {
        name: (folder / name).read_bytes()
        for name in names
        if not name.startswith((".dcusum", "earlier-"))
    }


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def as_released(out, name):
    listings = {
        ".dcusum/certificates.txt": f"{name}.json\nall.json".encode(),
        ".dcusum/plots.txt": f"{name}.csv\n{name}.svg".encode(),
    }
    put(out, whole(name) | listings)


def without_its_record(out, name):
    audit(out, name)
    shutil.rmtree(out / ".dcusum")


def asides(out):
    return sorted(int(path.name.partition("-")[2]) for path in out.glob("earlier-*"))


WRITERS = pytest.mark.parametrize("write", [audit, as_released, without_its_record])
MINE = {"notes.txt": b"1", "certificates/mine.json": b"2", "plots/mine.csv": b"3"}


@WRITERS
def test_an_earlier_audit_moves_aside_whole_and_a_users_files_stay(tmp_path, write):
    write(tmp_path, "first")
    put(tmp_path, MINE)
    said = audit(tmp_path, "second", report=False)
    assert files_in(tmp_path) == results_of("second") | MINE
    assert files_in(tmp_path / "earlier-1") == whole("first")
    assert "report.pdf" in said
    assert str(tmp_path / "earlier-1") in said


@pytest.mark.parametrize("report", [True, False])
def test_the_same_audit_again_moves_nothing(tmp_path, report):
    audit(tmp_path, "first")
    assert audit(tmp_path, "first", report) == ""
    assert (files_in(tmp_path), asides(tmp_path)) == (whole("first"), [])


def test_a_users_file_is_moved_only_when_its_name_is_needed(tmp_path):
    put(tmp_path, {"report.pdf": b"mine"})
    assert audit(tmp_path, "first", report=False) == ""
    audit(tmp_path, "first")
    assert files_in(tmp_path / "earlier-1") == {"report.pdf": b"mine"}


def test_old_audits_are_bounded_but_a_users_work_and_the_costly_ones_are_kept(tmp_path):
    mine = {"results.json": b"[1]", "certificates": b"a file", "report.html/page": b"a folder"}
    put(tmp_path, mine)
    audit(tmp_path, "whole", is_whole=True)
    audit(tmp_path, "large", padding=1000)
    audit(tmp_path, "annotated")
    put(tmp_path, {"report.pdf": b"with my notes"})
    said = [audit(tmp_path, f"quick-{number}") for number in range(9)]
    assert asides(tmp_path) == [1, 2, 3, 4, 5, 9, 10, 11, 12, 13]
    assert files_in(tmp_path / "earlier-1") | files_in(tmp_path / "earlier-2") == mine
    assert files_in(tmp_path / "earlier-3").keys() == whole("whole").keys()
    assert files_in(tmp_path / "earlier-4").keys() == whole("large").keys()
    assert files_in(tmp_path / "earlier-5") == {"report.pdf": b"with my notes"}
    assert f"Deleted {tmp_path / 'earlier-8'}" in said[-1]


@WRITERS
def test_a_report_of_other_results_does_not_land_beside_an_audit(tmp_path, write):
    out = tmp_path / "out"
    write(out, "first")
    put(tmp_path, results_of("second"))
    publish(out, report_of("second"), tmp_path / "results.json")
    assert (files_in(out), files_in(out / "earlier-1")) == (report_of("second"), whole("first"))
    audit(out, "third", report=False)
    assert files_in(out) == results_of("third")


def test_a_report_mends_a_folder_that_the_release_left_mixed(tmp_path):
    as_released(tmp_path, "first")
    (tmp_path / "certificates/first.json").unlink()
    put(tmp_path, results_of("second") | {".dcusum/certificates.txt": b"second.json\nall.json"})
    publish(tmp_path, report_of("second"), tmp_path / "results.json")
    assert files_in(tmp_path) == whole("second")
    assert files_in(tmp_path / "earlier-1") == report_of("first")


@pytest.mark.parametrize("write", [audit, as_released])
@pytest.mark.parametrize("is_killed", [False, True])
def test_an_interruption_at_any_step_mixes_and_loses_nothing(
    tmp_path, monkeypatch, write, is_killed
):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for last in itertools.count():
        out, steps = tmp_path / str(last), itertools.count()
        write(out, "first")

        def stopping(rename, steps=steps, last=last):
            def step(*paths):
                # A killed process cannot tidy up, so none of its later steps happens either.
                if (number := next(steps)) == last or (is_killed and number > last):
                    raise KeyboardInterrupt
                rename(*paths)

            return step

        with monkeypatch.context() as patch:
            patch.setattr(os, "rename", stopping(os.rename))
            patch.setattr(os, "replace", stopping(os.replace))
            try:
                audit(out, "second")
                break
            except KeyboardInterrupt:
                pass
        left = files_in(out).items()
        assert left <= whole("first").items() or left <= whole("second").items()
        audit(out, "third", report=False)
        assert files_in(out) == results_of("third")
        assert files_in(out / "earlier-1") == whole("first")
    assert last > 20


def test_a_full_disk_leaves_the_earlier_audit_in_place(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    audit(tmp_path, "first")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"second\.json: No space left.*free some space"):
        audit(tmp_path, "second")
    assert (files_in(tmp_path), asides(tmp_path)) == (whole("first"), [])


def test_a_file_that_a_viewer_holds_open_leaves_the_earlier_audit_in_place(tmp_path, monkeypatch):
    def move(source, target, move=earlier.move):
        if source.name == "report.pdf":
            raise PermissionError(errno.EACCES, "in use")
        move(source, target)

    audit(tmp_path, "first")
    monkeypatch.setattr(earlier, "move", move)
    with pytest.raises(InputError, match=r"report\.pdf: in use"):
        audit(tmp_path, "second")
    assert (files_in(tmp_path), asides(tmp_path)) == (whole("first"), [])


def test_stale_partial_files_go_and_look_alikes_stay(tmp_path):
    stale = [".report.pdf.7.partial", "plots/.a.svg.7.partial", ".dcusum/tasks/a/.b.7.partial"]
    mine = {"draft.partial": b"", ".thesis.tex.7.partial": b""}
    put(tmp_path, dict.fromkeys([*stale, ".plot.png.999999999.partial"], b"") | mine)
    audit(tmp_path, "first")
    save(tmp_path / "plot.png", b"plot", "--plot")
    assert {path.name for path in tmp_path.rglob("*.partial")} == mine.keys()


def test_a_plot_that_takes_the_name_of_an_audits_file_moves_it_aside(tmp_path):
    audit(tmp_path, "first")
    for content in (b"a plot", b"the next plot"):
        save(tmp_path / "report.pdf", content, "--plot")
    assert asides(tmp_path) == [1]
    assert files_in(tmp_path / "earlier-1") == {"report.pdf": whole("first")["report.pdf"]}
