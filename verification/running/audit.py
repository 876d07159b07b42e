"""One audit from start to finish: plan the tasks, run them, and judge what they found."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.observations import Record
from dcusum.verification.judging.proof_status import proof_statuses
from dcusum.verification.judging.variants import mutation_score
from dcusum.verification.judging.verdicts import NOT_APPLICABLE, under_repeat, verdicts
from dcusum.verification.language.cases import Case, Depth
from dcusum.verification.language.claim import Check, Registry
from dcusum.verification.results.building import claim_record, inherit_evidence
from dcusum.verification.results.file import FORMAT, safe_name
from dcusum.verification.running import catalogue, provenance
from dcusum.verification.running.catalogue import ClaimFile
from dcusum.verification.running.checking import blank_report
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


def _study_cases(check: Check, study: Study, skipped: list[Record]) -> Iterator[Case]:
    if check.domain.reads is None:
        return
    for case in study.cases:
        cut = case.cut_to(check.domain.reads)
        if isinstance(cut, str):
            skipped.append(blank_report(check, NOT_APPLICABLE, cut) | {"case": case.describe()})
        else:
            yield from cut


def _reports(
    request: Request, registry: Registry, ids: Sequence[str], sweep: Sweep
) -> list[Record]:
    """Every check's report on every case, in the order in which they are declared."""
    checks = [check for id in ids for check in registry.checks_of(id)]
    skipped: list[Record] = []
    placed = [
        (check, case)
        for check in checks
        for case in dict.fromkeys(
            _study_cases(check, request.study, skipped)
            if request.study
            else check.domain.cases(request.depth)
        )
    ]
    template = Task(
        (),
        None,
        request.depth,
        request.seed,
        request.seeds,
        request.claim_files,
        provenance.code_version(),
    )
    reports = sweep.run(plan(template, placed, [] if request.study else checks))
    places = {(check.key, case.describe()): place for place, (check, case) in enumerate(placed)}

    def place_of(report: Record) -> tuple[int, str]:
        if report.get("is_search"):
            return len(placed), report["check"]
        return places.get((report["check"], report["case"]), len(placed)), ""

    return sorted(reports, key=place_of) + skipped


def _seed_stability(
    request: Request, registry: Registry, reports: dict[str, list[Record]]
) -> Record:
    in_study = request.study is not None
    first = verdicts(registry, reports, in_study)
    changed = [
        {"claim": id, "seed": request.seed + index + 1, "verdict": verdict}
        for index in range(request.seeds - 1)
        for id, (verdict, _) in verdicts(registry, under_repeat(reports, index), in_study).items()
        if verdict != first[id][0]
    ]
    return {
        "seeds": request.seeds,
        "claims": len(reports),
        "changed": changed,
        "command": request.command(*request.claims, seeds=request.seeds),
    }


def _sampling(records: Sequence[Record]) -> Record:
    simulated = sum(
        each["count"]
        for record in records
        for each in record["observations"]
        if "count" in each and "simulate" in (each["actual"]["method"], each["bound"]["method"])
    )
    return {
        "simulated_comparisons": simulated,
        "standard_errors": judge.STANDARD_ERRORS,
        "false_accusation_budget": judge.FALSE_ACCUSATION_BUDGET,
        "comparisons_within_budget": judge.MOST_SIMULATED_COMPARISONS,
    }


def _reproduction(request: Request, id: str) -> str:
    """The command for one claim, with a folder of its own so that the whole report is kept."""
    return f"{request.command(id)} --out out/{safe_name(id)}"


def run_audit(request: Request, sweep: Sweep) -> Record:
    """The content of `results.json`."""
    registry = catalogue.load(request.claim_files)
    ids = chosen_claims(request)
    reports: dict[str, list[Record]] = {id: [] for id in ids}
    for report in _reports(request, registry, ids, sweep):
        reports[report["claim"]].append(report)

    ours = catalogue.load().claims
    records = {
        id: claim_record(registry, registry.claims[id], reports[id], *verdict)
        | {"command": _reproduction(request, id), "from_user": id not in ours}
        for id, verdict in verdicts(registry, reports, request.study is not None).items()
    }
    inherit_evidence(records)
    for id, status in proof_statuses(registry, records).items():
        records[id] |= status

    is_whole = not request.claims and not request.study
    return {
        "format": FORMAT,
        "run": {
            "command": request.command(*request.claims, seeds=request.seeds),
            "is_whole": is_whole,
            "depth": request.depth,
            "seed": request.seed,
            "study": request.study.to_json() if request.study else None,
            "commit": provenance.commit(),
            "code_version": provenance.code_version(),
            "versions": provenance.versions(),
        },
        "claims": list(records.values()),
        "definitions": list(registry.definitions),
        "defines": {each.id: each.defines for each in registry.definitions.values()},
        "errata": [asdict(each) for each in registry.errata] if is_whole else [],
        "harness": {
            "sampling": _sampling(list(records.values())),
            "mutation": mutation_score(records.values()),
            "stability": _seed_stability(request, registry, reports),
        },
    }
