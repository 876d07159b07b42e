import os

from dcusum.reports.render.exporter import path_from


def test_results_on_another_drive_are_named_in_full(tmp_path, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    results = tmp_path.resolve() / "results.json"
    assert path_from(tmp_path / "out", results) == "../results.json"
    monkeypatch.setattr(os.path, "relpath", across_drives)
    assert path_from(tmp_path / "out", results) == results.as_posix()
