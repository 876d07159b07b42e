"""Refuses a user's malformed claim when its file is loaded, before any work."""

import re
from typing import get_args

from dcusum.analysis.errors import InputError, require_positive
from dcusum.verification.language.cases import Case, Domain, Reads
from dcusum.verification.language.claim import Check, Claim, Hypothesis
from dcusum.verification.results.schema import Kind

# Any other keyword of `case` is kept as a further number, so these would be ignored in silence.
_MEANT = {
    "before": "model=(before, after)",
    "after": "model=(before, after)",
    "bits": "levels=",
    "sensor": "sensors=",
    "level": "levels=",
    "periods": "period=",
}
# What Python makes of \f, \b, \t, \a, \v and \r, as in \frac or \bar, outside a raw string.
_SWALLOWED_BACKSLASH = re.compile(r"[\a\b\f\v\r\t](?=[a-z])")


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, kind) for each in value)


def vet_claim(claim: Claim) -> None:
    for name in ("id", "at", "title", "statement"):
        text = getattr(claim, name)
        if not isinstance(text, str):
            raise InputError(f"{name} is {text!r}; give some text in quotes")
    if any(map(_SWALLOWED_BACKSLASH.search, claim.statement.split("$")[1:-1])):
        raise InputError('Python took a backslash in the statement for an escape; write r"..."')
    if claim.kind not in get_args(Kind):
        raise InputError(f"kind is {claim.kind!r}; give one of {', '.join(get_args(Kind))}")
    if not _is_list_of(claim.hypotheses, Hypothesis):
        raise InputError('hypotheses must be a list, such as [DISCRETE_TIME, Hypothesis("text")]')
    for name in ("uses", "parts", "repairs"):
        if not _is_list_of(getattr(claim, name), str):
            raise InputError(f'{name} must be a list of ids, such as ["lemma-4"]')


def vet_check(check: Check) -> None:
    if not isinstance(check.domain, Domain):
        raise InputError("over must be SENSORS, CUSUMS, NETWORKS or Domain(grid(...))")
    if not _is_list_of(check.domain.quick, Case) or not _is_list_of(check.domain.full, Case):
        raise InputError("a Domain takes a list of cases; write Domain(grid(...))")
    if check.domain.reads not in (None, *get_args(Reads)):
        raise InputError(f"reads must be one of {', '.join(get_args(Reads))}")
    for case in check.domain.cases("full"):
        _vet_case(case)


def _vet_case(case: Case) -> None:
    for name, _ in case.extra:
        if name in _MEANT:
            raise InputError(f"a case has no keyword {name}; write {_MEANT[name]}")
    numbers = [("threshold", case.threshold), ("false_alarm_period", case.false_alarm_period)]
    for name, value in (*numbers, *(("period", sensor.period) for sensor in case.sensors)):
        if isinstance(value, tuple):
            raise InputError(f"{name} is {value!r}; write several values as a list, in [ ]")
        if value is not None:
            require_positive(name, value)
