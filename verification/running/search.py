"""Searches each inequality of a check for its smallest margin over the check's whole space."""

from collections.abc import Callable

from msgspec.structs import replace

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.proofs_numeric.search.margin import Point, smallest_margin
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.observations import compared
from dcusum.verification.language.cases import Case, Space
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import Compared, Search, Trial
from dcusum.verification.running.checking import guarded, unmet_condition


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

    def at(self, case: Case) -> dict[str, Comparison]:
        """The most severe comparison of each inequality."""
        if case not in self.visited:
            try:
                self.visited[case] = self._inequalities(self._setting_of(case))
            except (OutOfReachError, InputError):
                self.out_of_reach += 1
                self.visited[case] = {}
        return self.visited[case]

    def _inequalities(self, setting: Setting) -> dict[str, Comparison]:
        if unmet_condition(self._claim, self._check, setting):
            return {}
        comparisons = [
            item
            for item in self._check.function(setting)
            if isinstance(item, Comparison) and item.relation != "=="
        ]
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
        trial = Trial(claim.id, check.key, "checked", out_of_reach=survey.out_of_reach)
        trial.observations = [each for each in observations if each]
        return trial

    return replace(guarded(check, work), is_random=True, is_search=True)
