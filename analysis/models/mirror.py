"""The mirror image of a shift, which a two-sided rule watches for as well."""

from dcusum.analysis.errors import InputError
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import describe, identity_of, moved, parameters_of


def shift_of(change: Change) -> float:
    """How far the change moves the law. Refused if it does anything else to it."""
    start, end = (parameters_of(law)["loc"] for law in (change.before, change.after))
    if identity_of(moved(change.before, start)) != identity_of(moved(change.after, end)):
        raise InputError(
            f"the change from {describe(change.before)} to {describe(change.after)} is no shift, "
            "so it has no mirror image; drop `two_sided`, or give laws that differ in loc alone"
        )
    return end - start


def mirrored(change: Change) -> Change:
    """The same shift the other way."""
    return Change(change.before, moved(change.before, shift_of(change)))
