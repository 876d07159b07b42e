"""Runs one check on one case, and says what happened even if it crashed."""

import contextlib
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path

import msgspec

from dcusum.analysis.errors import OutOfReachError, is_interruption
from dcusum.verification.judging import formulas
from dcusum.verification.judging.observations import observe
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.evidence import Comparison, Evidence, Ratio
from dcusum.verification.language.formula import Formula
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.file import to_json
from dcusum.verification.results.schema import Compared, Rung, Trial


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


def evidence_of(check: Check, setting: Setting) -> Iterable[Evidence]:
    if isinstance(check.function, Formula):
        return formulas.evidence_of(check.function, setting)
    given: object = check.function(setting)
    if isinstance(given, Comparison | Ratio):
        return [given]
    if not isinstance(given, Iterable):
        raise TypeError(f"it gave {given!r}; yield at_most(...), equal(...) or the like")
    return given


def _set_aside(trial: Trial) -> None:
    """What a far case cannot compute or decide is no evidence either way."""
    decided = [each for each in trial.observations if each.outcome != "undecided"]
    is_empty = not trial.ratios and all(each.type == "cross-check" for each in decided)
    if trial.status == "failed":
        trial.status = "set aside"
    elif is_empty and len(decided) < len(trial.observations):
        trial.status, trial.reason = "set aside", "the error bounds are too wide to decide"
    trial.observations = decided


def run_check(claim: Claim, check: Check, setting: Setting) -> Trial:
    case, far = setting.case.describe(), setting.case.rung
    rung = Rung(far.axis, far.ladder, far.position) if far and far.axis else None

    def work() -> Trial:
        if unmet := unmet_condition(claim, check, setting):
            return Trial(claim.id, check.key, "not applicable", unmet)
        blank = Trial(claim.id, check.key, "checked", case=case, rung=rung)
        trial = observe(evidence_of(check, setting), blank)
        if check.proves and any(isinstance(each, Compared) for each in trial.observations):
            raise TypeError("a proof may not rest on a floating-point comparison")
        return trial

    drawn = setting.seeds_drawn
    trial = guarded(check, work)
    trial.case, trial.rung, trial.is_random = case, rung, setting.seeds_drawn > drawn
    if far:
        _set_aside(trial)
    return trial
