"""The error for a claim id that does not exist."""

import difflib
from collections.abc import Iterable, Mapping

from dcusum.analysis.errors import InputError


def unknown_claim(
    name: str, known: Iterable[str], definitions: Mapping[str, str] | None = None
) -> InputError:
    """Say that `name` is no claim, and suggest the nearest that is."""
    if definitions and name in definitions:
        return InputError(f"{name} is a definition and asserts nothing; name a claim that uses it")
    by_lower_case = {id.lower(): id for id in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0)
    remedy = f"did you mean {by_lower_case[nearest[0]]!r}?" if nearest else "there are none"
    return InputError(f"there is no claim {name!r}; {remedy}")
