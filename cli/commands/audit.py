"""`dcusum audit`: check the claims, print the verdicts, and write the results and the report."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from dcusum.analysis.errors import InputError, require_count
from dcusum.cli.commands.report import write_report
from dcusum.cli.output.progress import ProgressLine, tell

if TYPE_CHECKING:
    from dcusum.proofs_numeric.formal.statements import Proofs
    from dcusum.verification.results.schema import Results
    from dcusum.verification.running.audit import Request

_MOST_JOBS = 512
_MOST_SEEDS = 1000
_MOST_CLAIM_FILE_BYTES = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("claims", nargs="*", metavar="CLAIM", help="ids such as lemma-4, or 'eq-B.*'; default all")
    add("--depth", choices=["quick", "full"], default="quick", help="full adds cases and searches")
    add("--study", type=Path, metavar="FILE", help="check the cases in this TOML file instead")
    add(
        "--claim-file",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="run this Python file and add the claims that it declares",
    )
    add("--seed", type=int, default=0, metavar="N", help="seed of the simulations (default 0)")
    add(
        "--seeds", type=int, default=1, metavar="N", help="test that N seeds give the same verdicts"
    )
    workers = parser.add_mutually_exclusive_group().add_argument
    workers("--jobs", type=int, metavar="N", help="local processes (default: the cores, at most 8)")
    workers("--scheduler", metavar="ADDRESS", help="run the tasks on this Dask scheduler")
    add("--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (default out)")
    add("--fresh", action="store_true", help="ignore the tasks that an earlier run saved")
    add("--prove", action="store_true", help="also recheck the Coq proofs, which needs Coq")
    add("--all", action="store_true", help="list every claim, in place of the findings")
    add("--no-report", action="store_true", help="write only results.json and the certificates")


def _request(arguments: argparse.Namespace) -> Request:
    from dcusum.cli.inputs.study_file import read_study
    from dcusum.cli.inputs.text_files import read_text
    from dcusum.verification.running.audit import Request
    from dcusum.verification.running.catalogue import ClaimFile, load

    files = tuple(
        ClaimFile(str(path), read_text(path, _MOST_CLAIM_FILE_BYTES))
        for path in arguments.claim_file
    )
    study = read_study(arguments.study, load(files)) if arguments.study else None
    return Request(
        tuple(arguments.claims), arguments.depth, arguments.seed, arguments.seeds, study, files
    )


def _exit_status(results: Results) -> int:
    claims = results.claims
    unrecorded = {claim.verdict for claim in claims if claim.recorded_verdict is None}
    differs = any(claim.recorded_verdict not in (None, claim.verdict) for claim in claims)
    if differs or "refuted" in unrecorded or results.harness.stability.changed:
        return 1
    return 3 if "inconclusive" in unrecorded else 0


def _formal_proofs(is_asked: bool) -> Proofs:
    from msgspec.structs import replace

    from dcusum.proofs_numeric.formal.recheck import recheck
    from dcusum.proofs_numeric.formal.statements import Proofs, theorems

    if not is_asked:
        return Proofs(theorems())
    tell("Rechecking the Coq proofs.")
    proofs = recheck()
    for failure in proofs.failures:
        tell(f"The Coq proofs fail: {failure}")
    return replace(proofs, theorems=theorems())


def _answer(results: Results, arguments: argparse.Namespace) -> str:
    from dcusum.cli.output.audit_text import every_claim, findings_screen
    from dcusum.verification.results.file import to_json

    if arguments.json:
        return json.dumps(to_json(results))
    return every_claim(results) if arguments.all else findings_screen(results)


def run(arguments: argparse.Namespace) -> int:
    require_count("--seed", arguments.seed, least=0)
    require_count("--seeds", arguments.seeds, most=_MOST_SEEDS)
    if arguments.jobs is not None:
        require_count("--jobs", arguments.jobs, most=_MOST_JOBS)
    if arguments.scheduler == "":
        raise InputError("--scheduler is empty; give the address that 'dask scheduler' prints")

    from dcusum.proofs_numeric.formal import coq
    from dcusum.verification.results.baseline import mark_recorded
    from dcusum.verification.results.file import FILE_NAME, write_results
    from dcusum.verification.results.folder import holding
    from dcusum.verification.running import memory
    from dcusum.verification.running.audit import chosen_claims, run_audit
    from dcusum.verification.running.local_workers import default_jobs
    from dcusum.verification.running.saved_tasks import Store
    from dcusum.verification.running.sweep import Sweep

    request = _request(arguments)
    count = len(chosen_claims(request))
    out: Path = arguments.out
    memory.settle()
    if arguments.prove:
        coq.require()
    with holding(out):
        tell(f"Checking {count} claim{'s' * (count != 1)} at {request.depth} depth.")
        jobs = arguments.jobs or default_jobs()
        with ProgressLine() as progress:
            sweep = Sweep(jobs, arguments.scheduler, Store(out), arguments.fresh, tell, progress)
            results = run_audit(request, sweep)
        mark_recorded(results)
        results.formal = _formal_proofs(arguments.prove)
        results.run.command += " --prove" * arguments.prove
        write_results(results, out, tell)
        tell(f"Wrote {out / FILE_NAME}.")
        answer = _answer(results, arguments)
        status = 1 if results.formal.failures else _exit_status(results)
        del results  # the report reads its own copy
        memory.give_back()
        # Printed last, so that it ends the screen and a full output costs no file.
        try:
            if not arguments.no_report:
                write_report(out / FILE_NAME, out)
        finally:
            print(answer)
    return status
