"""What the verdicts mean, how far the harness can be trusted, and what produced this report."""

from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.verification.results.schema import PATHS_TRIED, ClaimResult, Compared

_MEANINGS = {
    "proved": "Established for the whole stated domain, by sympy or in ball arithmetic. Any outside"
    " theorem that it leans on is named.",
    "holds": "Every case checked satisfies it: an inequality by more than the errors, an equality"
    " or an attained bound within them. This is evidence, not proof.",
    "refuted": "One case that meets the hypotheses violates it by more than the errors.",
    "inconclusive": "The errors are too wide to say, or a check of ours failed.",
}


def reading_guide(audit: Audit) -> Iterator[str]:
    if not audit.is_small:
        yield markdown.PAGE_BREAK
    yield markdown.heading(1, "Appendix: how the verdicts were reached", "reading")
    if not audit.is_small:
        yield markdown.CONTENTS
    rows = [[markdown.verdict(name), meaning] for name, meaning in _MEANINGS.items()]
    yield markdown.table(["Verdict", "Meaning"], rows, [14, 86])
    yield (
        "Each statement is checked as printed. A statement and its proof are judged apart: a"
        r" theorem can hold while a step of its proof is refuted. A $\Theta(\cdot)$ or $O(\cdot)$"
        " is checked by an explicit constant, or by its growth as one variable rises."
    )
    yield (
        "*Algebra* is exact, by sympy. A *certificate* is a file that can be rechecked in *ball"
        " arithmetic*, where every rounding and truncation is bounded. *Integral equation* covers"
        " all floating-point work without sampling, each with an error estimate. *Simulation*"
        f" counts only beyond {audit.results.harness.sampling.standard_errors:g} standard errors."
    )
    for part in (_second_routes, _sampling, _seeds, _searches):
        yield from part(audit)
    if study := audit.run.study:
        yield "**What this study asks for.**"
        yield "\n".join(f"- {markdown.as_typed(case['described'])}" for case in study.cases)


def _in_a_line(audit: Audit, label: str, changes: list[str]) -> str:
    name = f"**{audit.text(label)}:** " if label else ""
    return f"{name}{'; '.join(map(audit.text, dict.fromkeys(changes)))}."


def survivors(audit: Audit) -> Iterator[str]:
    changes: dict[str, dict[str, list[str]]] = {}
    for each in audit.results.harness.mutation.survivors:
        lines = changes.setdefault(each.claim, {})
        lines.setdefault(each.link, []).append(each.change.replace(", elsewhere", ""))
    if not changes or audit.run.study:
        return
    yield markdown.heading(1, "Sharper statements that may be true", "survivors")
    lead = (
        "Each change makes one line of a claim, named in bold, stronger somewhere, and no case"
        " refutes it. None is proved, and some will be false beyond our cases: most lie in the"
        " loose constants of a bound. Under each claim the web page writes them out."
    )
    rows = [
        [audit.link(id), " ".join(_in_a_line(audit, *line) for line in lines.items())]
        for id, lines in changes.items()
    ]
    table = markdown.boxed(markdown.table(["Claim", "Changes"], rows, [24, 76]), "steps")
    yield from markdown.within([lead, table], "fold")


def _second_routes(audit: Audit) -> Iterator[str]:
    if (routes := audit.results.harness.second_routes) and routes.comparisons:
        failed = len(routes.disagreements)
        yield (
            f"**Our own methods.** The solvers met independent routes in {routes.comparisons:,}"
            f" comparisons, on reference cases and on the counterexamples, and **{failed}**"
            " disagreed. While any does, nothing is refuted in floating point."
        )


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
    chance = sampling.false_accusation_budget * count / max(most, 1)
    yield (
        f"**False accusations.** This audit made {wording.counted(count, 'comparison')} that"
        f" rest on sampling, each judged at {sampling.standard_errors:g} standard errors. By the"
        " normal approximation, with an allowance for skew, the chance that any is wrongly called"
        f" a violation stays below {sampling.false_accusation_budget:g} for up to {most:,}."
        + (f" This audit made more, which raises that to **{chance:.2g}**." if count > most else "")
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
            f"**Searches.** The smallest margin of {wording.counted(len(found), 'line')} was"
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


def colophon(audit: Audit) -> Iterator[str]:
    run = audit.run
    commit = markdown.code(run.commit) if run.commit else "not known to this install"
    versions = ", ".join(markdown.as_typed(" ".join(pair)) for pair in run.versions.items())
    facts = (
        f"Command: {markdown.code(run.command)}. Depth: {run.depth}. Seed: {run.seed}. Commit:"
        f" {commit}. Digest of the source: {markdown.code(run.code_version)}. Versions: {versions}."
    )
    files = (
        f"Every number in this report comes from {markdown.code('results.json')}. The data of each"
        f" plot is in {markdown.code('plots/')}, and the web page links to it."
    )
    heading = markdown.heading(1, "Versions, seed and commit", "colophon")
    yield from markdown.within([heading, facts, files], "keep")
