"""The report, built once from toy claims with hostile text and read back in each of its forms."""

import csv
import io
import json
import re
import shutil
from html import unescape

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from pypdf import PdfReader

from dcusum.cli.main import main
from dcusum.reports.errors import ReportError
from dcusum.reports.render.pdf import pdf, typst_source

TITLE = "$x$ #1 <script>alert(1)</script> `a` {b} *c* 'd' @e -- \\f | $"
TAG = "<img src=x onerror=run()>"
MARKUP = f"{TAG} `a|{TAG}` ${TAG}$ [b](javascript:run()) ![c](//c/c.png) $\\href{{//d}}{{d}}$"
CLAIMS = f"""
from dcusum.verification.language.claim import Misprint

SIZES = Domain([], reads="model")

@toy("toy-wide", over=SIZES, kind="result", title={TITLE!r},
     statement="$$" + "+".join(f"x_{{{{{{i}}}}}}" for i in range(60)) + r"\\le\\bar\\Lambda$$")
def wide(setting):
    yield at_most(setting.count, 2.5, label="=SUM(1)")
    yield Figure("Curve", "ν", "γ", [Series("=$a", [1, 2], [10, Estimate(1e4, 9)])], log_y=True)
    yield Table("Values", ["$|K|$", "a | b"], [[setting.count, Estimate(0.5, 0.01)]])

@toy("toy-sly", over=SIZES, uses=["toy-wide"],
     statement="See `toy-wide`. ![x](/etc/hostname) <script>run()</script> `#panic()`{{=typst}}")
def sly(setting): yield at_most(1, 2)

@toy("toy-markup", over=SIZES, title={MARKUP!r}, statement={MARKUP!r}, constant={MARKUP!r},
     hypotheses=[Hypothesis({MARKUP!r})], if_refuted=Misprint({MARKUP!r}))
def markup(setting):
    yield at_most(2, 1, label={MARKUP!r}, where={{{MARKUP!r}: {MARKUP!r}}})
    yield Table({MARKUP!r}, [{MARKUP!r}], [[{MARKUP!r}]])
    yield Figure({MARKUP!r}, {TAG!r}, "y", [Series({TAG!r}, [1, 2], [1, 2])], {MARKUP!r})

@toy("toy-elsewhere", over=SIZES, hypotheses=[CONTINUOUS_TIME])
def elsewhere(setting): yield at_most(1, 2)
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory, toy_source):
    folder = tmp_path_factory.mktemp("report")
    (folder / "toy.py").write_text(toy_source(CLAIMS))
    (folder / "study.toml").write_text(
        f"title = {json.dumps(TITLE)}\n[[case]]\nsensors = [1, 2, 3]"
    )
    words = ["audit", "toy*", "--claim-file", folder / "toy.py", "--study", folder / "study.toml"]
    assert main([*map(str, words), "--jobs", "1", "--out", str(folder / "out")]) == 1
    return folder / "out"


def squeezed(text):
    return re.sub(r"\s", "", text)


def test_the_pdf_shows_text_as_typed_and_keeps_every_symbol_on_the_page(out):
    pages = PdfReader(out / "report.pdf").pages
    first = pages[0].extract_text()
    assert squeezed(TITLE) in squeezed(first)
    assert "1210.2029" in first
    assert "Seed" in pages[-1].extract_text()
    edges = []

    def note_edge(text, page_matrix, text_matrix, font, size):
        if "Λ" in text:
            edges.append(page_matrix[4] + page_matrix[0] * text_matrix[4])

    for page in pages:
        page.extract_text(visitor_text=note_edge)
    assert edges
    assert max(edges) < pages[0].mediabox.width - 50
    assert not any(page.images for page in pages)
    assert any(page.annotations for page in pages)


def assert_runs_nothing(page):
    assert TAG in page.get_text()
    assert not page.select("script, [onerror]")
    addresses = [tag.get("src") or tag["href"] for tag in page.select("[src], a[href]")]
    assert all(address.startswith(("data:", "#")) for address in addresses)


def test_the_web_page_shows_text_as_typed_and_runs_nothing(out):
    page = (out / "report.html").read_text()
    assert unescape(re.search("<title>(.*)</title>", page)[1]) == TITLE
    assert TITLE in unescape(re.sub("<[^>]*>", "", page.partition("<body>")[2]))
    assert page.count("<script") == 1
    assert_runs_nothing(BeautifulSoup(page, "html.parser").main)
    assert "continuous time" in page


def test_the_notebook_is_executed_and_its_text_stays_text_when_converted(out):
    notebook = nbformat.read(out / "report.ipynb", as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    assert {output.output_type for cell in cells for output in cell.outputs} == {"display_data"}
    converted, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    page = BeautifulSoup(converted, "html.parser")
    assert TITLE in page.get_text()
    assert_runs_nothing(page)
    # MathJax makes a link of this command, except in code.
    assert all(text.parent.name == "code" for text in page.find_all(string=re.compile("href")))


def test_no_font_of_placeholders_stands_in_for_a_script():
    # Typst would prefer it to a font on the system that has the letters.
    [page] = PdfReader(io.BytesIO(pdf(typst_source("变化", {}), "title"))).pages
    fonts = " ".join(font["/BaseFont"] for font in page["/Resources"]["/Font"].values())
    assert "Libertinus" in fonts
    assert "LastResort" not in fonts


def test_each_plot_has_its_data(out):
    assert sorted(path.name for path in (out / "plots").glob("*.csv")) == [
        "toy-markup-figure-1.csv",
        "toy-wide-figure-1.csv",
    ]
    with (out / "plots" / "toy-wide-figure-1.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(row["series"], float(row["γ"]), float(row["error"])) for row in rows] == [
        ("'=$a", 10, 0),
        ("'=$a", 1e4, 9),
    ]


def test_the_report_is_rebuilt_from_the_results_alone(out, tmp_path):
    shutil.copy(out / "results.json", tmp_path)
    (tmp_path / "new").mkdir()
    for module in ("ipykernel_launcher", "random", "matplotlib", "dcusum"):
        (tmp_path / "new" / f"{module}.py").write_text("raise RuntimeError('the user wrote this')")
    assert main(["report", str(tmp_path / "results.json"), "--out", str(tmp_path / "new")]) == 0
    for name in ("report.pdf", "report.html"):
        assert (tmp_path / "new" / name).read_bytes() == (out / name).read_bytes()


def test_tex_that_cannot_be_typeset_is_shown_as_typed_with_a_warning(out, tmp_path, capsys):
    results = json.loads((out / "results.json").read_text())
    claim = next(each for each in results["claims"] if each["id"] == "toy-sly")
    claim["statement"] = r"$\notacommand{x}$ and $ {\rm E}\xi $"
    (tmp_path / "results.json").write_text(json.dumps(results))
    assert main(["report", str(tmp_path / "results.json")]) == 0
    assert re.search(r"in toy-sly, .* as typed: \\notacommand", capsys.readouterr().err)
    text = squeezed(
        "".join(each.extract_text() for each in PdfReader(tmp_path / "report.pdf").pages)
    )
    assert r"\notacommand{x}andE𝜉" in text


def test_a_failed_pdf_loses_nothing(out, tmp_path, capsys, monkeypatch):
    def refuse(*_):
        raise ReportError("Typst could not set the PDF")

    for writer in ("pdf", "web_page"):
        monkeypatch.setattr(f"dcusum.reports.build.{writer}", refuse)
    monkeypatch.setattr("dcusum.reports.build.untypeset", lambda _: set())
    (tmp_path / "results.json").write_text(text := (out / "results.json").read_text())
    (tmp_path / "report.pdf").write_text("the earlier report")
    assert main(["report", str(tmp_path / "results.json")]) == 2
    assert "could not set the PDF" in capsys.readouterr().err.splitlines()[-1]
    assert (tmp_path / "results.json").read_text() == text
    assert (tmp_path / "report.pdf").read_text() == "the earlier report"


def test_a_kernel_that_dies_gives_its_cause_in_our_one_line(out, tmp_path, monkeypatch, capfd):
    (tmp_path / "ipykernel_launcher.py").write_text("raise ImportError('no kernel here')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert main(["report", str(out / "results.json"), "--out", str(tmp_path / "new")]) == 2
    _, line = capfd.readouterr().err.splitlines()
    assert "ImportError: no kernel here" in line


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:500], "not whole JSON"),
        (lambda text: "[]", "holds no audit results"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade dcusum"),
        (lambda text: text.replace('"id"', '"name"'), "is damaged"),
    ],
)
def test_spoilt_results_are_refused(out, tmp_path, capsys, spoil, message):
    (tmp_path / "results.json").write_text(spoil((out / "results.json").read_text()))
    assert main(["report", str(tmp_path / "results.json")]) == 2
    assert message in capsys.readouterr().err


def test_a_claim_that_the_results_lack_is_not_called_unknown(out, capsys):
    assert main(["explain", "lemma-4", "--results", str(out / "results.json")]) == 2
    assert "leave out --results" in capsys.readouterr().err


def test_the_terminal_shows_text_as_typed(out, capsys):
    assert main(["explain", "toy-wide", "--results", str(out / "results.json")]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert TITLE in shown
    assert "3, claimed to be at most 2.5" in shown
