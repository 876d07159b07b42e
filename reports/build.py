"""Builds every form of the report from `results.json` alone."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

from dcusum.reports.audit_view import Audit
from dcusum.reports.render import documents
from dcusum.reports.render.exporter import ReportExporter, executed_notebook
from dcusum.reports.sections.findings import report_title
from dcusum.verification.results.file import read_results
from dcusum.verification.results.folder import replace_written_files, write_whole, writing

FILE_NAMES = ("report.pdf", "report.html", "report.ipynb")


def build_report(results_file: Path, out: Path) -> list[Path]:
    """Write the PDF, the web page, the notebook and the plots. Nothing is written unless
    all of them could be built."""
    title = report_title(Audit(read_results(results_file)))
    notebook = executed_notebook(results_file, out)
    markdown, resources = ReportExporter().from_notebook_node(notebook)  # type: ignore[no-untyped-call]
    pictures = resources["pictures"]
    tree = documents.parse(markdown)
    with writing(out), ThreadPoolExecutor() as pool:
        pdf = pool.submit(documents.pdf, tree, pictures, title)
        page = documents.web_page(tree, pictures, title)
        contents = (pdf.result(), page, nbformat.writes(notebook).encode())
    data = {
        f"{name}.{form}": picture[form].encode()
        for name, picture in pictures.items()
        for form in ("csv", "svg")
    }
    replace_written_files(out / "plots", data)
    for name, content in zip(FILE_NAMES, contents, strict=True):
        write_whole(out / name, content)
    return [out / name for name in FILE_NAMES]
