"""Searches a check's whole space: each inequality for its smallest margin, and each neighbour."""

from collections.abc import Callable

from msgspec.structs import replace

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.proofs_numeric.search.margin import Point, smallest_margin
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.neighbours import most_telling
from dcusum.verification.judging.observations import compared, judged
from dcusum.verification.language.cases import Case, Space
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.language.evidence import Neighbour as NearStatement
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import Compared, Neighbour, Search, Trial
from dcusum.verification.running.checking import evidence_of, guarded, unmet_condition


def _steering(comparison: Comparison) -> float:
    """Negative only at a true violation; an undecided comparison still shows the way."""
    share = judge.margin(comparison)
    return min(share, -1e-300) if judge.outcome(comparison) == "violated" else 1 + max(share, -1)


class _Survey:
    """What one check gave at each case that its searches visited."""

    def __init__(self, claim: Claim, check: Check, setting_of: Callable[[Case], Setting]) -> None:
        self._claim, self._check, self._setting_of = claim, check, setting_of
        self.visited: dict[Case, dict[str, Comparison]] = {}
        self.out_of_reach = 0
        self.neighbours: dict[Case, list[NearStatement]] = {}

    def at(self, case: Case) -> dict[str, Comparison]:
        """The most severe comparison of each inequality."""
        if case not in self.visited:
            try:
                self.visited[case] = self._inequalities(self._setting_of(case))
            except (OutOfReachError, InputError, ArithmeticError):
                self.out_of_reach += 1
                self.visited[case] = {}
        return self.visited[case]

    def _inequalities(self, setting: Setting) -> dict[str, Comparison]:
        if unmet_condition(self._claim, self._check, setting):
            return {}
        found = list(evidence_of(self._check, setting))
        self.neighbours[setting.case] = [each for each in found if isinstance(each, NearStatement)]
        comparisons = [e for e in found if isinstance(e, Comparison) and e.relation != "=="]
        return {each.label: each for each in sorted(comparisons, key=judge.severity, reverse=True)}

    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for links in self.visited.values() for label in links))


def _search_link(
    survey: _Survey, space: Space, label: str | None, budget: int, seed: int
) -> Case | None:
    def margin(point: Point) -> float | None:
        links = survey.at(space.build(**point))
        return min(
            (_steering(each) for each in links.values() if label in (None, each.label)),
            default=None,
        )

    found = smallest_margin(margin, space.parameters, evaluations=budget, seed=seed)
    return space.build(**found.point) if found and found.margin < 0 else None


def _fates(survey: _Survey) -> list[Neighbour]:
    seen = [
        judged(near, case.describe()) for case, own in survey.neighbours.items() for near in own
    ]
    return [replace(each, searched=len(survey.visited)) for each in most_telling(seen)]


def _search_neighbours(survey: _Survey, space: Space, budget: int, seed: int) -> list[Neighbour]:
    """Steer towards whichever survivor is nearest to failing, until a search rejects none."""
    while standing := {(n.link, n.change) for n in _fates(survey) if n.fate == "survives"}:

        def margin(point: Point, standing: set[tuple[str, str]] = standing) -> float | None:
            survey.at(case := space.build(**point))
            steering = (
                _steering(each)
                for near in survey.neighbours.get(case, ())
                for each in near.evidence
                if (near.label, near.change) in standing and isinstance(each, Comparison)
            )
            return min(steering, default=None)

        found = smallest_margin(margin, space.parameters, evaluations=budget, seed=seed)
        if not found or found.margin >= 0:
            break
    return _fates(survey)


def _tightest(survey: _Survey, label: str, shrunk: Case | None) -> Compared | None:
    seen = {case: links[label] for case, links in survey.visited.items() if label in links}
    decided = {case: each for case, each in seen.items() if judge.outcome(each) != "undecided"}
    if not decided:
        return None
    case = shrunk if shrunk in decided else min(decided, key=lambda at: judge.severity(decided[at]))
    assert case is not None
    found = compared(decided[case], case.describe())
    found.searched = Search(len(seen), len(seen) - len(decided))
    return found


def search_check(
    claim: Claim, check: Check, setting_of: Callable[[Case], Setting], budget: int, seed: int
) -> Trial:
    """A trial with the tightest decided case of each inequality, or its simplest violation.

    A search drives margins towards zero, where the errors decide nothing. Such cases are counted,
    and are no evidence either way.
    """
    space = check.domain.space
    assert space is not None

    def work() -> Trial:
        survey = _Survey(claim, check, setting_of)
        shrunk = _search_link(survey, space, None, budget, seed)
        labels = survey.labels()
        observations = [
            _tightest(
                survey,
                label,
                _search_link(survey, space, label, budget, seed) if len(labels) > 1 else shrunk,
            )
            for label in labels
        ]
        neighbours = _search_neighbours(survey, space, budget, seed)
        trial = Trial(claim.id, check.key, "checked", neighbours=neighbours)
        trial.out_of_reach = survey.out_of_reach
        trial.observations = [each for each in observations if each]
        return trial

    return replace(guarded(check, work), is_random=True, is_search=True)
