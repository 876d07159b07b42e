"""`dcusum prove`: have Coq recheck the formal proofs."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from dcusum.cli.output.progress import tell

if TYPE_CHECKING:
    from dcusum.proofs_numeric.formal.statements import Proofs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="a folder of .v files that proves the same statements (default: the installed one)",
    )


def run(arguments: argparse.Namespace) -> int:
    import msgspec

    from dcusum.proofs_numeric.formal.recheck import recheck
    from dcusum.proofs_numeric.formal.statements import INSTALLED

    folder = arguments.folder or INSTALLED
    proofs = recheck(folder, reference=INSTALLED, progress=tell)
    if arguments.json:
        record = msgspec.to_builtins(proofs)
        print(json.dumps({"valid": record.pop("rechecked"), "folder": str(folder), **record}))
    else:
        print(_summary(proofs, folder))
    return 0 if proofs.rechecked else 1


def _summary(proofs: Proofs, folder: Path) -> str:
    if not proofs.rechecked:
        lines = [f"FAILS: {failure}" for failure in proofs.failures]
        return "\n".join([*lines, f"No theorem in {folder} counts as machine-checked."])
    lines = [
        f"{each.name} ({each.result})\n  hypotheses: {'; '.join(each.hypotheses) or 'none'}"
        for each in proofs.theorems
    ]
    count = len(proofs.theorems)
    return "\n".join(
        [
            *lines,
            "",
            f"Coq {proofs.coq_version} and coqchk accept {count} theorem{'s' * (count != 1)}.",
            f"Axioms of the libraries: {', '.join(proofs.axioms) or 'none'}.",
            f"To see what is proved, read Definitions.v and Statements.v in {folder}",
        ]
    )
