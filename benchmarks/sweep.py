"""The quick audit's sweep on two cores, against one."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from rows import Row, UnavailableError

from dcusum.verification.running.local_workers import default_jobs


def _sweep(jobs: int) -> tuple[float, dict[str, str]]:
    """The wall time from the first task's start to the last one's end, and the verdicts."""
    with tempfile.TemporaryDirectory() as out:
        flags = ["--no-report", "--fresh", "--json", "--jobs", str(jobs), "--out", out]
        command = [sys.executable, "-m", "dcusum.cli.main", "audit", *flags]
        audit = subprocess.run(command, capture_output=True, text=True, check=False)
    finishes = re.findall(r"^(\d+) of \1 tasks done, ([\d.]+) s", audit.stderr, re.MULTILINE)
    if not finishes or not audit.stdout:
        raise UnavailableError(f"the audit failed: {audit.stderr.strip()[-300:]}")
    claims = json.loads(audit.stdout)["claims"]
    return float(finishes[-1][1]), {claim["id"]: claim["verdict"] for claim in claims}


def sweep_rows() -> Iterator[Row]:
    if default_jobs() < 2:
        raise UnavailableError("this machine has one core")
    # The first audit after installing also compiles, so two cores go first and last.
    (first, verdicts), (alone, verdicts_alone), (last, _) = _sweep(2), _sweep(1), _sweep(2)
    same = verdicts == verdicts_alone
    note = f"wall time for {len(verdicts)} claims, the workers' start included"
    yield Row(
        "the audit's sweep on two cores", "one core", min(first, last), alone, 1.8, same, note
    )
