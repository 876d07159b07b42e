"""Rewrites `recorded.json` from the `results.json` named on the command line; see `make record`."""

import sys
from pathlib import Path

from dcusum.verification.results.baseline import RECORD_FILE, record_of, record_text
from dcusum.verification.results.file import read_results
from dcusum.verification.results.folder import write_whole


def main(results_file: str) -> str | None:
    results = read_results(Path(results_file))
    run = results.run
    if not run.is_whole or run.depth != "quick" or any(c.from_user for c in results.claims):
        return "only a whole audit of the paper at quick depth can be recorded"
    if undecided := [c.id for c in results.claims if c.verdict == "inconclusive"]:
        return f"nothing was recorded, since these are inconclusive: {', '.join(undecided)}"
    write_whole(RECORD_FILE, record_text(record_of(results)).encode())
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
