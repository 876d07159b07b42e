"""The error for a claim id that does not exist."""

from collections.abc import Iterable, Mapping

from dcusum.analysis.errors import InputError, did_you_mean


def unknown_claim(
    name: str, known: Iterable[str], definitions: Mapping[str, str] | None = None
) -> InputError:
    """Say that `name` is no claim, and suggest the nearest that is."""
    if definitions and name in definitions:
        return InputError(f"{name} is a definition and asserts nothing; name a claim that uses it")
    return InputError(f"there is no claim {name!r}; {did_you_mean(name, known)}")
