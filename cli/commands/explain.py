"""`dcusum explain`: one claim, with its verdict and evidence."""

import argparse
import json
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.cli.output.progress import tell
from dcusum.proofs_numeric.formal.statements import Proofs, theorems
from dcusum.verification.results.schema import Results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("claim", metavar="CLAIM", help="an id such as lemma-4 or eq-3.9")
    parser.add_argument(
        "--results",
        type=Path,
        metavar="FILE",
        help="read the evidence from this results.json instead of recomputing it",
    )


def _recomputed(name: str) -> Results:
    from dcusum.verification.running import catalogue
    from dcusum.verification.running.audit import Request, run_audit
    from dcusum.verification.running.local_workers import default_jobs
    from dcusum.verification.running.sweep import Sweep

    registry = catalogue.load()
    defines = {each.id: each.defines for each in registry.definitions.values()}
    id = _known_id(name, list(registry.claims), defines)
    tell(f"Recomputing {id}; --results out/results.json would read it from an audit.")
    results = run_audit(Request((id,)), Sweep(default_jobs()))
    results.formal = Proofs(theorems())
    return results


def _known_id(name: str, ids: list[str], defines: dict[str, str]) -> str:
    from dcusum.verification.language.names import unknown_claim

    matching = [id for id in ids if id.lower() == name.lower()]
    if not matching:
        raise unknown_claim(name, ids, defines)
    return name if name in matching else matching[0]


def run(arguments: argparse.Namespace) -> int:
    from dcusum.cli.output.claim_text import claim_text
    from dcusum.verification.results.file import read_results, to_json

    path = arguments.results
    results = read_results(path) if path else _recomputed(arguments.claim)
    claims = {claim.id: claim for claim in results.claims}
    try:
        claim = claims[_known_id(arguments.claim, list(claims), results.defines)]
    except InputError as error:
        if results.run.is_whole:
            raise
        raise InputError(
            f"{path} covers only some claims (leave out --results to recompute any): {error}"
        ) from error
    if arguments.json:
        print(json.dumps(to_json(claim)))
    else:
        print(claim_text(claim, results))
    return 0
