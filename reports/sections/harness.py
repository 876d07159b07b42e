"""How far the harness can be trusted, and what produced this report."""

from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.verification.results.schema import PATHS_TRIED, ClaimResult, Compared


def _survivors(audit: Audit) -> Iterator[str]:
    rows = [
        [audit.link(each.claim), audit.text(each.link), audit.text(each.change)]
        for each in audit.results.harness.mutation.survivors
    ]
    if rows:
        yield "**Sharper statements that may be true.** No case refutes these variants."
        yield markdown.table(["Claim", "Link", "Variant"], rows, [30, 35, 35])


def _seeds(audit: Audit) -> Iterator[str]:
    harness = audit.results.harness
    own = harness.stability
    stability = own if own.seeds > 1 else harness.recorded_stability
    if not stability:
        return
    source = (
        "" if stability is own else " This figure is the one on record; this run used one seed."
    )
    changed = sorted({each.claim for each in stability.changed})
    yield (
        f"**Other seeds.** Over {stability.seeds} seeds, **{len(changed)}** of"
        f" {stability.claims} verdicts changed{f' ({audit.links(changed)})' if changed else ''}."
        f"{source} Command: {markdown.code(stability.command)}."
    )


def _sampling(audit: Audit) -> Iterator[str]:
    sampling = audit.results.harness.sampling
    count, most = sampling.simulated_comparisons, sampling.comparisons_within_budget
    yield (
        f"**False accusations.** This audit made {wording.counted(count, 'comparison')} that"
        f" rest on sampling, each judged at {sampling.standard_errors:g} standard errors. By the"
        " normal approximation, with an allowance for skew, the chance that any is wrongly called"
        f" a violation stays below {sampling.false_accusation_budget:g} for up to {most:,}."
        + (" **This audit made more than that.**" if count > most else "")
    )


def _searches(audit: Audit) -> Iterator[str]:
    found = [
        each.searched
        for claim in audit.applicable
        for each in claim.observations
        if isinstance(each, Compared) and each.searched
    ]
    if found:
        beyond = sum(claim.searched_out_of_reach for claim in audit.applicable)
        more = " Full depth searches the others." if audit.run.depth == "quick" else ""
        cases, undecided = sum(e.cases for e in found), sum(e.undecided for e in found)
        yield (
            f"**Searches.** The smallest margin of {wording.counted(len(found), 'link')} was"
            f" searched for, with {cases:,} comparisons in all. In {undecided:,} of them the errors"
            f" were too wide to decide, and {beyond:,} further cases were beyond the solvers'"
            f" reach; neither kind counts as evidence.{more}"
        )
    unsearched = [claim.id for claim in audit.applicable if _stands_unsearched(claim)]
    if found and unsearched and audit.run.depth == "full":
        yield (
            "These inequalities stand on their grids alone, since they concern fixed designs or a"
            f" limit, or can only be simulated: {audit.links(unsearched)}."
        )


def _stands_unsearched(claim: ClaimResult) -> bool:
    """Drawn paths count as a search, since Hypothesis steers them to the smallest margin."""
    compared = [each for link in claim.links for each in claim.compared(link)]
    return (
        claim.verdict == "holds"
        and any(each.relation != "==" for each in compared)
        and not any(each.searched or PATHS_TRIED in each.where for each in compared)
    )


def harness_tests(audit: Audit) -> Iterator[str]:
    yield markdown.heading(1, "Tests of the harness", "harness")
    for part in (_sampling, _seeds, _searches, _survivors):
        yield from part(audit)


def cases(audit: Audit) -> Iterator[str]:
    if audit.case_numbers:
        yield markdown.heading(1, "The cases", "cases")
        listed = (f"**{n}.** {markdown.as_typed(case)}" for case, n in audit.case_numbers.items())
        yield markdown.boxed("\n\n".join(listed), "case-list")


def colophon(audit: Audit) -> Iterator[str]:
    run = audit.run
    rows = [
        ["Command", markdown.code(run.command)],
        ["Depth", markdown.as_typed(run.depth)],
        ["Seed", str(run.seed)],
        ["Commit", markdown.code(run.commit) if run.commit else "not known to this install"],
        ["Digest of the source", markdown.code(run.code_version)],
        *(list(map(markdown.as_typed, pair)) for pair in run.versions.items()),
    ]
    yield markdown.PAGE_BREAK
    yield markdown.heading(1, "Versions, seed and commit", "colophon")
    yield markdown.table(["Item", "Value"], rows, [25, 75])
    yield (
        f"Every number in this report comes from {markdown.code('results.json')}. The data of each"
        f" plot is in {markdown.code('plots/')}, under the name in its caption."
    )
