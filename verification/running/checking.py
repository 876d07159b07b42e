"""Runs one check on one case, and says what happened even if it crashed."""

import contextlib
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path

import msgspec

from dcusum.analysis.errors import OutOfReachError, is_interruption
from dcusum.verification.judging.observations import observe
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.evidence import Comparison, Evidence
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.file import to_json
from dcusum.verification.results.schema import Compared, Trial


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


def guarded(check: Check, work: Callable[[], Trial]) -> Trial:
    """`work()`, or a failed trial that names what it raised."""
    try:
        # What a check prints must not get into the answer, which may be JSON.
        with contextlib.redirect_stdout(sys.stderr):
            # A value of the wrong type fails here, and not when the results are read back.
            return msgspec.convert(to_json(work()), Trial)
    except OutOfReachError as error:
        return Trial(check.claim_id, check.key, "failed", f"out of reach: {error}")
    except Exception as error:
        if is_interruption(error):
            raise
        if os.environ.get("DCUSUM_TRACEBACK"):
            traceback.print_exc()
        cause = f"{type(error).__name__}: {error}"
        return Trial(
            check.claim_id, check.key, "failed", f"the check crashed{_line(check, error)}: {cause}"
        )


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


def run_check(claim: Claim, check: Check, setting: Setting) -> Trial:
    case = setting.case.describe()

    def work() -> Trial:
        if unmet := unmet_condition(claim, check, setting):
            return Trial(claim.id, check.key, "not applicable", unmet)
        observations, exhibits = observe(_evidence(check, setting), case)
        if check.proves and any(isinstance(each, Compared) for each in observations):
            raise TypeError("a proof may not rest on a floating-point comparison")
        return Trial(claim.id, check.key, "checked", observations=observations, exhibits=exhibits)

    drawn = setting.seeds_drawn
    trial = guarded(check, work)
    trial.case, trial.is_random = case, setting.seeds_drawn > drawn
    return trial
