"""Builds every form of the report from `results.json` alone."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

from dcusum.reports.audit_view import Audit
from dcusum.reports.render import documents
from dcusum.reports.render.exporter import ReportExporter, executed_notebook
from dcusum.reports.sections.findings import report_title
from dcusum.verification.results.earlier import Tell
from dcusum.verification.results.file import read_results
from dcusum.verification.results.folder import REPORT_NAMES
from dcusum.verification.results.publish import publish


def build_report(results_file: Path, out: Path, tell: Tell = lambda _: None) -> list[Path]:
    """Write the PDF, the web page, the notebook and the plots. Nothing is written unless
    all of them could be built."""
    title = report_title(Audit(read_results(results_file)))
    notebook = executed_notebook(results_file, out)
    markdown, resources = ReportExporter().from_notebook_node(notebook)  # type: ignore[no-untyped-call]
    pictures = resources["pictures"]
    tree = documents.parse(markdown)
    with ThreadPoolExecutor() as pool:
        pdf = pool.submit(documents.pdf, tree, pictures, title)
        page = documents.web_page(tree, pictures, title)
        contents = (pdf.result(), page, nbformat.writes(notebook).encode())
    data = {
        f"plots/{name}.{form}": picture[form].encode()
        for name, picture in pictures.items()
        for form in ("csv", "svg")
    }
    publish(out, data | dict(zip(REPORT_NAMES, contents, strict=True)), results_file, tell)
    return [out / name for name in REPORT_NAMES]
