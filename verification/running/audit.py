"""One audit from start to finish: plan the tasks, run them, and judge what they found."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from dcusum.verification.claims.causes import CAUSES
from dcusum.verification.claims.tightness import OPEN_QUESTIONS, TIGHTNESS
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.claim_results import claim_result, inherit_evidence
from dcusum.verification.judging.findings import findings_of
from dcusum.verification.judging.growth import growth_trials
from dcusum.verification.judging.neighbours import tally
from dcusum.verification.judging.proof_status import trace_proofs
from dcusum.verification.judging.verdicts import NOT_APPLICABLE, doubt_from, under_repeat, verdicts
from dcusum.verification.language.cases import Case, Depth
from dcusum.verification.language.claim import Check, Registry
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import (
    FORMAT,
    ChangedVerdict,
    ClaimResult,
    Compared,
    Harness,
    Results,
    Run,
    Sampling,
    Slip,
    Stability,
    Trial,
    Verdict,
)
from dcusum.verification.running import catalogue, provenance, second_routes
from dcusum.verification.running.catalogue import ClaimFile
from dcusum.verification.running.study import Study
from dcusum.verification.running.sweep import Sweep
from dcusum.verification.running.tasks import Task, plan


@dataclass(frozen=True)
class Request:
    """What to audit. Together with the code, this fixes every number in the results."""

    claims: tuple[str, ...] = ()
    depth: Depth = "quick"
    seed: int = 0
    seeds: int = 1
    study: Study | None = None
    claim_files: tuple[ClaimFile, ...] = ()

    def command(self, *claims: str, seeds: int = 1) -> str:
        """The command line that repeats this audit for some claims."""
        words = ["dcusum", "audit", *claims]
        if self.study:
            words += ["--study", self.study.file_name]
        for file in self.claim_files:
            words += ["--claim-file", file.name]
        for flag, value, default in (
            ("--depth", self.depth, "quick"),
            ("--seed", self.seed, 0),
            ("--seeds", seeds, 1),
        ):
            if value != default:
                words += [flag, str(value)]
        return shlex.join(words)


def chosen_claims(request: Request) -> list[str]:
    """The ids to audit, in the paper's order. Raises at once for an unknown one."""
    registry = catalogue.load(request.claim_files)
    patterns = request.claims or (request.study.claims if request.study else ())
    ids = catalogue.select(registry, patterns)
    if request.study and not patterns:
        readers = {check.claim_id for check in registry.checks.values() if check.domain.reads}
        ids = [id for id in ids if catalogue.with_parts(registry, [id]) & readers]
        ids = catalogue.select(registry, ids)
    return ids


def _study_cases(check: Check, study: Study, skipped: list[Trial]) -> Iterator[Case]:
    if check.domain.reads is None:
        return
    for case in study.cases:
        cut = case.cut_to(check.domain.reads)
        if isinstance(cut, str):
            skipped.append(Trial(check.claim_id, check.key, NOT_APPLICABLE, cut, case.describe()))
        elif rule := check.domain.rule:
            yield from (replace(each, extra=(("rule", rule),)) for each in cut)
        else:
            yield from cut


def _template(request: Request) -> Task:
    seeding = request.depth, request.seed, request.seeds
    return Task((), None, *seeding, request.claim_files, provenance.code_version())


def _trials(
    request: Request, registry: Registry, ids: Sequence[str], sweep: Sweep
) -> tuple[dict[str, list[Trial]], dict[str, Case]]:
    """Each claim's trials, in the order in which they are declared; and the cases by name."""
    checks = [check for id in ids for check in registry.checks_of(id)]
    skipped: list[Trial] = []
    placed = [
        (check, case)
        for check in checks
        for case in dict.fromkeys(
            _study_cases(check, request.study, skipped)
            if request.study
            else check.domain.cases(request.depth)
        )
    ]
    trials = sweep.run(plan(_template(request), placed, [] if request.study else checks))
    places = {(check.key, case.describe()): place for place, (check, case) in enumerate(placed)}

    def place_of(trial: Trial) -> tuple[int, str]:
        if trial.is_search:
            return len(placed), trial.check
        return places.get((trial.check, trial.case), len(placed)), ""

    by_claim: dict[str, list[Trial]] = {id: [] for id in ids}
    for trial in sorted(trials, key=place_of) + skipped:
        by_claim[trial.claim].append(trial)
    return by_claim, {case.describe(): case for _, case in placed}


def _with_growth(trials: Mapping[str, Sequence[Trial]]) -> dict[str, list[Trial]]:
    return {id: [*own, *growth_trials(own)] for id, own in trials.items()}


def _judge(
    request: Request, registry: Registry, trials: Mapping[str, list[Trial]], rechecks: list[Trial]
) -> dict[str, tuple[Verdict, str]]:
    # A user's function may compare what it likes, so its mismatches cast no doubt on the solvers.
    ours = (
        trial
        for own in trials.values()
        for trial in own
        if trial.check in catalogue.load().checks or not registry.checks[trial.check].module
    )
    doubt = doubt_from([*rechecks, *ours]) or second_routes.failure(rechecks)
    return verdicts(registry, trials, request.study is not None, doubt)


def _seed_stability(
    request: Request, registry: Registry, trials: dict[str, list[Trial]], rechecks: list[Trial]
) -> Stability:
    def under(index: int) -> dict[str, tuple[Verdict, str]]:
        again = under_repeat({"": rechecks}, index)[""]
        return _judge(request, registry, _with_growth(under_repeat(trials, index)), again)

    first = _judge(request, registry, _with_growth(trials), rechecks)
    changed = [
        ChangedVerdict(id, request.seed + index + 1, verdict)
        for index in range(request.seeds - 1)
        for id, (verdict, _) in under(index).items()
        if verdict != first[id][0]
    ]
    command = request.command(*request.claims, seeds=request.seeds)
    return Stability(request.seeds, len(trials), changed, command)


def _sampling(claims: Iterable[ClaimResult]) -> Sampling:
    simulated = sum(
        each.count or 0
        for claim in claims
        for each in claim.observations
        if isinstance(each, Compared) and "simulate" in (each.actual.method, each.bound.method)
    )
    budget = judge.FALSE_ACCUSATION_BUDGET, judge.MOST_SIMULATED_COMPARISONS
    return Sampling(simulated, judge.STANDARD_ERRORS, *budget)


def _reproduction(request: Request, id: str) -> str:
    """The command for one claim, with a folder of its own so that the whole report is kept."""
    return f"{request.command(id)} --out out/{safe_name(id)}"


def run_audit(request: Request, sweep: Sweep) -> Results:
    """The content of `results.json`."""
    registry = catalogue.load(request.claim_files)
    ids = chosen_claims(request)
    on_cases, cases = _trials(request, registry, ids, sweep)
    trials = _with_growth(on_cases)
    suspects = second_routes.cases_to_recheck(trials, cases)
    rechecks = sweep.run(plan(_template(request), [(second_routes.CHECK, c) for c in suspects], []))

    claims = {
        id: claim_result(registry, registry.claims[id], trials[id], *verdict)
        for id, verdict in _judge(request, registry, trials, rechecks).items()
    }
    for id, claim in claims.items():
        claim.command = _reproduction(request, id)
        claim.from_user = id not in catalogue.load().claims
        claim.second_route = second_routes.confirmation(claim, rechecks)
    inherit_evidence(claims)
    trace_proofs(registry, claims)

    is_whole = not request.claims and not request.study
    run = Run(
        command=request.command(*request.claims, seeds=request.seeds),
        is_whole=is_whole,
        depth=request.depth,
        seed=request.seed,
        study=request.study.asked() if request.study else None,
        commit=provenance.commit(),
        code_version=provenance.code_version(),
        versions=provenance.versions(),
    )
    harness = Harness(
        _sampling(claims.values()),
        tally(claims.values()),
        _seed_stability(request, registry, on_cases, rechecks),
        second_routes=second_routes.summary(rechecks),
    )
    return Results(
        format=FORMAT,
        run=run,
        claims=list(claims.values()),
        definitions=list(registry.definitions),
        defines={each.id: each.defines for each in registry.definitions.values()},
        errata=[Slip(e.at, e.printed, e.meant) for e in registry.errata] if is_whole else [],
        harness=harness,
        findings=findings_of(CAUSES, list(claims.values())),
        tightness=[each for each in TIGHTNESS if each.result in claims],
        open_questions=[each for each in OPEN_QUESTIONS if each.claim in claims],
    )
