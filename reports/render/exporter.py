"""Runs the notebook through nbconvert, and collects its outputs as Markdown and pictures."""

import os
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import jupytext
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbconvert.exporters import Exporter
from nbconvert.preprocessors import ExecutePreprocessor
from nbformat import NotebookNode
from traitlets.config import Config

from dcusum.analysis.scratch import scratch_folder
from dcusum.reports.errors import ReportError
from dcusum.reports.render.display import PANDOC_MARKDOWN, PICTURE

_SECONDS_A_CELL = 1800
_LOG = "kernel.log"


class _OwnKernel(AsyncKernelManager):
    """This interpreter's kernel: a user's own `python3` kernel may lack dcusum."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **keywords)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        python, *rest = super().format_kernel_cmd(extra_arguments)
        return [python, "-P", *rest]

    async def start_kernel(self, **keywords: Any) -> None:  # type: ignore[override]
        # An interrupted kernel prints tracebacks that are no news to whoever interrupted it.
        with Path(self.connection_file).with_name(_LOG).open("wb") as log:
            await super().start_kernel(stderr=log, **keywords)


def _last_words(log: Path) -> list[str]:
    return log.read_text("utf-8", "replace").strip().splitlines()[-1:] if log.exists() else []


def path_from(folder: Path, file: Path) -> str:
    """Relative, so that the two can be moved together; but no such path joins Windows' drives."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return file.resolve().as_posix()


def executed_notebook(results_file: Path, out: Path) -> NotebookNode:
    """The notebook, run on `results_file` as it would be from inside `out`."""
    source = files("dcusum.reports").joinpath("notebooks/audit.py").read_text("utf-8")
    notebook: NotebookNode = jupytext.reads(source, fmt="py:percent")
    notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = f"results_file = {path_from(out, results_file)!r}"
    with scratch_folder() as scratch:
        runner = ExecutePreprocessor(
            config=Config(KernelManager={"connection_file": str(Path(scratch, "kernel.json"))}),
            kernel_name="python3",
            kernel_manager_class=_OwnKernel,
            # Keep out the user's start-up scripts and history, and any module that lies in `out`.
            extra_arguments=[
                f"--ipython-dir={scratch}",
                "--InteractiveShellApp.ignore_cwd=True",
                "--log-level=ERROR",
            ],
            record_timing=False,
            timeout=_SECONDS_A_CELL,
        )
        try:
            runner.preprocess(notebook, {"metadata": {"path": str(out)}})
        except CellExecutionError as error:
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}")
            raise ReportError(f"the results could not be laid out ({cause})") from error
        except (DeadKernelError, RuntimeError, TimeoutError) as error:
            cause = "; ".join([str(error), *_last_words(Path(scratch, _LOG))])
            raise ReportError(f"the notebook's kernel failed ({cause})") from error
    return notebook


class ReportExporter(Exporter):
    """Pandoc's Markdown of the web page, from the outputs alone.

    `resources["pdf"]` is that of the PDF, and `resources["pictures"]` holds what both refer to.
    """

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Any = None, **keywords: Any
    ) -> tuple[str, Any]:
        notebook, resources = super().from_notebook_node(nb, resources, **keywords)
        pieces: dict[str, list[str]] = {"pdf": [], "web": []}
        resources["pictures"] = {}
        for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
            data, only = output.get("data", {}), output.get("metadata", {}).get("only")
            if picture := data.get(PICTURE):
                resources["pictures"][picture["name"]] = {
                    "svg": data.get("image/svg+xml"),
                    **picture,
                }
            elif PANDOC_MARKDOWN in data:
                for form in [only] if only else pieces:
                    pieces[form].append(data[PANDOC_MARKDOWN])
        resources["pdf"], web = ("\n\n".join(each) + "\n" for each in pieces.values())
        return web, resources
