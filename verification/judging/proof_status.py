"""Which proofs pass through a refuted step, and whether a repair closes the gap."""

import functools
from collections.abc import Mapping

from dcusum.verification.judging.verdicts import HOLDS, PROVED, REFUTED
from dcusum.verification.language.claim import Registry
from dcusum.verification.results.schema import ClaimResult, ProofStatus


def trace_proofs(registry: Registry, claims: Mapping[str, ClaimResult]) -> None:
    """Give each claim the refuted steps under it, the repairs that stand, and its proof status.

    - fails: the claim itself is refuted, and not as a mere misprint.
    - sound: no step under it is refuted.
    - misprints only: every refuted step under it is a misprint.
    - repaired: a repair replaces the claim, or one stands in every broken branch under it.
    - open gap: some broken branch has no repair.
    - no proof: the paper gives none, nor a source.
    - not traced: this audit left out a step under it or a repair, or could not decide a step.

    A repair stands if it holds and its own proof is sound, misprints aside.
    """

    def premises(id: str) -> list[str]:
        claim = registry.claims[id]
        return [other for other in (*claim.uses, *claim.parts) if other in registry.claims]

    def verdict(id: str) -> str | None:
        return claims[id].verdict if id in claims else None

    def is_broken(id: str) -> bool:
        return verdict(id) == REFUTED and claims[id].weight != "misprint"

    @functools.cache
    def beneath(id: str) -> frozenset[str]:
        return frozenset(premises(id)).union(*map(beneath, premises(id)))

    @functools.cache
    def repairs_of(id: str) -> list[str]:
        return [
            repair.id
            for repair in registry.claims.values()
            if id in repair.repairs
            and verdict(repair.id) in (HOLDS, PROVED)
            and not any(map(is_broken, beneath(repair.id)))
        ]

    @functools.cache
    def is_usable(id: str) -> bool:
        return bool(repairs_of(id)) or (not is_broken(id) and all(map(is_usable, premises(id))))

    def status(id: str, refuted: list[str]) -> ProofStatus:
        if is_broken(id):
            return "fails"
        claim = registry.claims[id]
        is_bare = claim.kind in ("remark", "conclusion") and not (premises(id) or claim.quoted_from)
        if claim.unproved or is_bare:
            return "no proof"
        broken = {other for other in refuted if is_broken(other)}
        needing_repair = broken | {id} if broken else set()
        candidates = [c.id for c in registry.claims.values() if needing_repair & set(c.repairs)]
        if any(verdict(other) not in (HOLDS, PROVED, REFUTED) for other in beneath(id)):
            return "not traced"
        if broken and (repairs_of(id) or all(map(is_usable, premises(id)))):
            return "repaired"
        if broken:
            return "open gap" if all(other in claims for other in candidates) else "not traced"
        return "misprints only" if refuted else "sound"

    @functools.cache
    def nearest_broken(id: str) -> tuple[str, ...]:
        """The first broken step in each branch under the claim, its own refuted parts aside."""
        found: list[str] = []
        for other in premises(id):
            is_own_part = is_broken(id) and other in registry.claims[id].parts
            found += [other] if is_broken(other) and not is_own_part else nearest_broken(other)
        return tuple(dict.fromkeys(found))

    for id, claim in claims.items():
        refuted = [other for other in claims if other in beneath(id) and verdict(other) == REFUTED]
        claim.proof_status, claim.rests_on_refuted = status(id, refuted), refuted
        claim.nearest_broken, claim.repaired_by = list(nearest_broken(id)), repairs_of(id)
