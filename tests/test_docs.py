"""Runs the examples in the manual, and follows its links."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from dcusum.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    claim_files = [file.read_text("utf-8") for file in (ROOT / "examples").glob("my_*.py")]
    for language, text in examples(page):
        if language == "python":
            if text not in claim_files:
                exec(compile(text, page.name, "exec"), names)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            if line.startswith("dcusum "):
                status = re.search(r"# exits with (\d)", line)
                words = shlex.split(line, comments=True)[1:]
                assert main(words) == (int(status[1]) if status else 0), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_resolve(page):
    prose = re.sub(r"```.*?```|`.*?`", "x", page.read_text("utf-8"), flags=re.S)
    for file, section in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert section in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_are_named_exist(page):
    folders = [
        "analysis",
        "benchmarks",
        "cli",
        "examples",
        "proofs_numeric",
        "reports",
        "tests",
        "verification",
    ]
    paths = [f"/{p.relative_to(ROOT).as_posix()}" for f in folders for p in (ROOT / f).rglob("*.*")]
    named = re.findall(
        rf"`([\w/]+\.py|(?:{'|'.join(folders)})/\w[\w/]*/)`", page.read_text("utf-8")
    )
    assert [name for name in named if not any(f"/{name}" in path for path in paths)] == []
