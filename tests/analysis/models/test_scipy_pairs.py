"""A seeded sample of `make models`, and that its judge can fail."""

import importlib.util
import random
from pathlib import Path

import pytest
from scipy import stats

from dcusum.analysis import Change, Cusum, InputError, OutOfReachError
from dcusum.analysis.models.costly import BY_QUADRATURE

pytestmark = pytest.mark.filterwarnings("ignore")

SPEC = importlib.util.spec_from_file_location(
    "scipy_pairs", Path(__file__).parents[3] / "benchmarks" / "scipy_pairs.py"
)
sweep = importlib.util.module_from_spec(SPEC)
SPEC.loader.exec_module(sweep)

QUICK = [name for name in sweep.families() if name not in sweep.BY_INVERSION | BY_QUADRATURE]
SAMPLE = random.Random(0).sample([pair for name in QUICK for pair in sweep.pairs_of(name)], 24)


@pytest.mark.parametrize(("before", "after"), SAMPLE)
def test_a_pair_is_right_or_refused_for_a_true_reason(before, after):
    assert sweep.judge(before, after).startswith(("right", "refused"))


def test_a_wrong_run_length_is_found(monkeypatch):
    monkeypatch.setattr(sweep, "Cusum", lambda change, threshold: Cusum(change, threshold=2.6))
    assert sweep.judge("norm()", "norm(1)").startswith("WRONG")


@pytest.mark.parametrize("reason", ["a Kullback-Leibler number is infinite", "too noisy"])
def test_a_false_reason_is_found(monkeypatch, reason):
    def refuse(*_):
        raise InputError(reason)

    monkeypatch.setattr(sweep, "Change", refuse)
    assert sweep.judge("moyal()", "moyal(1)").startswith("WRONG")


def test_a_density_by_quadrature_has_its_information_and_no_exact_answer():
    # With a stability of 2 the law is normal, with variance 2.
    change = Change(stats.levy_stable(2, 0), stats.levy_stable(2, 0, loc=1))
    assert change.information_after == pytest.approx(0.25, rel=1e-6)
    with pytest.raises(OutOfReachError, match=r"quadrature.*simulate"):
        Cusum(change, threshold=2).delay()
