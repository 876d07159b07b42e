"""Runs one check on one case, and reports what happened even if it crashed."""

import contextlib
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path

from dcusum.analysis.errors import OutOfReachError, is_interruption
from dcusum.verification.judging.observations import Record, observe
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.evidence import Comparison, Evidence
from dcusum.verification.language.setting import Setting


def blank_report(check: Check, status: str, reason: str = "") -> Record:
    """A check's report with no evidence. `status` is checked, not applicable or failed."""
    return {
        "claim": check.claim_id,
        "check": check.key,
        "status": status,
        "reason": reason,
        "observations": [],
        "exhibits": [],
    }


def unmet_condition(claim: Claim, check: Check, setting: Setting) -> str | None:
    """Why the check does not apply to the setting's case, if it does not."""
    if not setting.case.sensors:
        return None
    for hypothesis in claim.hypotheses:
        if not hypothesis.test(setting):
            return f"the claim assumes: {hypothesis.text}"
    for limit in check.only_if:
        if not limit.test(setting):
            return f"this check needs: {limit.text}"
    return None


def guarded(check: Check, work: Callable[[], Record]) -> Record:
    """`work()`, or a failed report that names what it raised."""
    try:
        # What a check prints must not get into the answer, which may be JSON.
        with contextlib.redirect_stdout(sys.stderr):
            return work()
    except OutOfReachError as error:
        return blank_report(check, "failed", f"out of reach: {error}")
    except Exception as error:
        if is_interruption(error):
            raise
        if os.environ.get("DCUSUM_TRACEBACK"):
            traceback.print_exc()
        cause = f"{type(error).__name__}: {error}"
        return blank_report(check, "failed", f"the check crashed{_line(check, error)}: {cause}")


def _line(check: Check, error: Exception) -> str:
    """The last line that ran in the check's own file, in words."""
    file = getattr(getattr(check.function, "__code__", None), "co_filename", None)
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename == file]
    return f" at line {frames[-1].lineno} of {Path(frames[-1].filename).name}" if frames else ""


def _evidence(check: Check, setting: Setting) -> Iterable[Evidence]:
    given: object = check.function(setting)
    if isinstance(given, Comparison):
        return [given]
    if not isinstance(given, Iterable):
        raise TypeError(f"it gave {given!r}; yield at_most(...), equal(...) or the like")
    return given


def run_check(claim: Claim, check: Check, setting: Setting) -> Record:
    def work() -> Record:
        unmet = unmet_condition(claim, check, setting)
        if unmet:
            return blank_report(check, "not applicable", unmet)
        report = blank_report(check, "checked") | observe(_evidence(check, setting))
        if check.proves and any("actual" in each for each in report["observations"]):
            raise TypeError("a proof may not rest on a floating-point comparison")
        return report

    drawn = setting.seeds_drawn
    report = guarded(check, work)
    return report | {"case": setting.case.describe(), "is_random": setting.seeds_drawn > drawn}
