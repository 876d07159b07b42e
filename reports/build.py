"""Builds every form of the report from `results.json` alone."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat

from dcusum.reports.audit_view import Audit
from dcusum.reports.errors import ReportError
from dcusum.reports.render.exporter import ReportExporter, executed_notebook
from dcusum.reports.render.pdf import pdf, typst_source, untypeset
from dcusum.reports.render.prose import formulas_in
from dcusum.reports.render.web_page import web_page
from dcusum.verification.results.earlier import Tell
from dcusum.verification.results.file import read_results, to_json
from dcusum.verification.results.folder import REPORT_NAMES
from dcusum.verification.results.publish import publish


def _texts(part: Any) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict | list | tuple):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _texts(each)


def _warnings(audit: Audit, as_typed: set[str]) -> Iterator[str]:
    owners: dict[str, dict[str, None]] = {tex: {} for tex in sorted(as_typed)}
    for claim in audit.claims.values():
        for text in set(_texts(to_json(claim))):
            for tex in as_typed.intersection(formulas_in(text)):
                owners[tex][claim.id] = None
    for tex, ids in owners.items():
        where = f"in {', '.join(ids)}, " if ids else ""
        yield f"Warning: {where}this TeX could not be typeset, and is shown as typed: {tex}"


def build_report(results_file: Path, out: Path, tell: Tell = lambda _: None) -> list[Path]:
    """Write the PDF, the web page, the notebook and the plots. Nothing is written unless
    all of them could be built."""
    audit = Audit(read_results(results_file))
    notebook = executed_notebook(results_file, out)
    on_screen, resources = ReportExporter().from_notebook_node(notebook)  # type: ignore[no-untyped-call]
    in_print, pictures = resources["pdf"], resources["pictures"]

    def documents(as_typed: Collection[str]) -> tuple[bytes, bytes]:
        with ThreadPoolExecutor() as pool:
            source = pool.submit(typst_source, in_print, pictures, as_typed)
            page = web_page(on_screen, pictures, audit.name, audit.claims, as_typed)
        # Only now: beside pandoc, Typst would take an audit past a gigabyte.
        return pdf(source.result(), audit.name), page

    try:
        written = documents(())
    except ReportError:
        if not (as_typed := untypeset(f"{in_print}\n\n{on_screen}")):
            raise
        for warning in _warnings(audit, as_typed):
            tell(warning)
        written = documents(as_typed)
    contents = (*written, nbformat.writes(notebook).encode())
    data = {
        f"plots/{name}.{form}": picture[form].encode()
        for name, picture in pictures.items()
        for form in ("csv", "svg")
    }
    publish(out, data | dict(zip(REPORT_NAMES, contents, strict=True)), results_file, tell)
    return [out / name for name in REPORT_NAMES]
