"""Every family of scipy.stats under a change of location, of scale and of each shape.

A pair's CUSUM must agree with a simulation that uses only scipy's sampler and densities. A
continuous pair must also agree, within the stated errors, with the same pair seen through the map
x = y + y³, which leaves the run lengths as they are. A refusal's reason must be confirmed,
and where it offers simulation, that must be right.

Results are kept in out/, so an interrupted sweep goes on where it stopped, until the source of
the analysis changes. Exit status 1 means that a pair was wrong.
"""

import argparse
import hashlib
import json
import math
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats.sampling import NumericalInversePolynomial

from dcusum import analysis
from dcusum.analysis import Change, Cusum, Estimate, InputError, OutOfReachError
from dcusum.analysis.models.distributions import bulk_of
from dcusum.analysis.models.parse import parse_distribution

USUAL_SHAPES = (2.5, 1.5, 3.5, 2.0)
# Shapes for the families that do not allow the usual ones. A whole number stays whole.
SHAPES: dict[str, tuple[float, ...]] = {
    "bernoulli": (0.2,),
    "betabinom": (8, 2.5, 1.5),
    "betanbinom": (4, 8.5, 1.5),
    "binom": (12, 0.3),
    "boltzmann": (0.4, 12),
    "dlaplace": (0.5,),
    "erlang": (3,),
    "genextreme": (0.0,),
    "genhalflogistic": (0.6,),
    "genhyperbolic": (0.5, 2.5, 1.0),
    "genpareto": (0.3,),
    "geom": (0.2,),
    "hypergeom": (40, 12, 6),
    "irwinhall": (4,),
    "kappa4": (0.0, 0.0),
    "ksone": (8,),
    "kstwo": (8,),
    "levy_stable": (1.2, 0.3),
    "logser": (0.5,),
    "loguniform": (1.5, 4.5),
    "nbinom": (4, 0.4),
    "nchypergeom_fisher": (40, 12, 6, 1.5),
    "nchypergeom_wallenius": (40, 12, 6, 1.5),
    "nhypergeom": (20, 7, 4),
    "planck": (0.4,),
    "randint": (2, 9),
    "reciprocal": (1.5, 4.5),
    "skewcauchy": (0.4,),
    "trapezoid": (0.2, 0.6),
    "triang": (0.4,),
    "truncnorm": (-1.0, 2.0),
    "truncweibull_min": (2.5, 0.5, 2.0),
    "tukeylambda": (-0.3,),
    "wrapcauchy": (0.3,),
    "yulesimon": (5.5,),
    "zipf": (4.5,),
    "zipfian": (1.25, 12),
}
TAKES_AN_ARRAY = {"poisson_binom"}
# scipy's sampler is slow for these, and for kappa4 it gives NaN at k = 0.
BY_INVERSION = {"gausshyper", "kappa4", "ksone", "kstwo", "levy_stable", "rel_breitwigner"}
SIMULATED_FOR = {"error reached": "the error is too wide", "quadrature": "the density is too slow"}
DRAWS, SIMULATED_RUNS = 200_000, 300
MOST_DEVIATIONS = 4.5
LOOSER_ACCURACY = 1e-4


def families() -> list[str]:
    kinds = stats.rv_continuous | stats.rv_discrete
    names = (name for name, family in vars(stats).items() if isinstance(family, kinds))
    return sorted(set(names) - TAKES_AN_ARRAY)


def pairs_of(name: str) -> Iterator[tuple[str, str]]:
    family = getattr(stats, name)
    shapes = SHAPES.get(name, USUAL_SHAPES[: family.numargs])

    def call(values: tuple[float, ...], *keywords: str) -> str:
        return f"{name}({', '.join([*(f'{value:g}' for value in values), *keywords])})"

    yield call(shapes), call(shapes, "loc=1")
    if isinstance(family, stats.rv_continuous):
        yield call(shapes), call(shapes, "scale=1.5")
    for place, shape in enumerate(shapes):
        for other in (type(shape)(1.5 * shape) or -0.2, type(shape)(0.6 * shape)):
            changed = (*shapes[:place], other, *shapes[place + 1 :])
            if not np.isnan(family.support(*changed)).any():
                yield call(shapes), call(changed)
                break


def judge(before: str, after: str) -> str:
    """What became of the pair. Anything that starts with WRONG is a fault."""
    laws = parse_distribution(before), parse_distribution(after)
    try:
        change = Change(*laws)
    except (InputError, OutOfReachError) as refusal:
        return _judge_refusal(laws, str(refusal))
    threshold = min(2.3, 2.9 * math.sqrt(change.information_before + change.information_after))
    try:
        found, accuracy = _run_lengths(change, threshold)
        verdict = "right" if accuracy is None else f"right, with an accuracy of {accuracy:g}"
    except (InputError, OutOfReachError) as refusal:
        cause = next((why for words, why in SIMULATED_FOR.items() if words in str(refusal)), None)
        if not cause or "simulate" not in str(refusal):
            return _judge_refusal(laws, str(refusal))
        if before.startswith("studentized_range("):  # scipy takes a tenth of a second a draw
            return f"refused: {cause}, and the simulation offered is not tried"
        rule = Cusum(change, threshold=threshold)
        found = [
            ask("simulate", runs=SIMULATED_RUNS) for ask in (rule.false_alarm_period, rule.delay)
        ]
        verdict = f"refused: {cause}, and the simulation offered is right"
    for law, ours in zip(laws, found, strict=True):
        simulated = _simulated(laws, law, threshold)
        own_error = ours.error * (MOST_DEVIATIONS if ours.method == "simulate" else 1)
        if not abs(ours.value - simulated.value) <= MOST_DEVIATIONS * simulated.error + own_error:
            return f"WRONG: {ours}, and simulation gives {simulated}"
    is_discrete = isinstance(laws[0].dist, stats.rv_discrete)
    if is_discrete or before.startswith("vonmises(") or verdict.startswith("refused"):
        return verdict
    try:
        twins = _run_lengths(Change(*map(_bent, laws)), threshold)[0]
    except (InputError, OutOfReachError):
        return f"{verdict}, against simulation alone"
    for exact, twin in zip(found, twins, strict=True):
        if not abs(exact.value - twin.value) <= exact.error + twin.error:
            return f"WRONG: {exact}, and the equivalent model gives {twin}"
    return verdict


def _run_lengths(change: Change, threshold: float) -> tuple[list[Estimate], float | None]:
    rule = Cusum(change, threshold=threshold)
    try:
        return [rule.false_alarm_period(), rule.delay()], None
    except OutOfReachError:
        questions = rule.false_alarm_period, rule.delay
        return [ask(accuracy=LOOSER_ACCURACY) for ask in questions], LOOSER_ACCURACY


def _ratio(laws: tuple[Any, Any], points: np.ndarray) -> np.ndarray:
    first, second = (
        getattr(law, "logpmf" if hasattr(law.dist, "pmf") else "logpdf") for law in laws
    )
    return np.asarray(second(points) - first(points))


def _simulated(laws: tuple[Any, Any], truth: Any, threshold: float) -> Estimate:
    """The mean run length, from streams on which the rule restarts after each alarm."""
    random = np.random.default_rng(0)
    if truth.dist.name in BY_INVERSION:
        # One point for each of many equal shares of the law, since the density is slow too.
        shares = np.arange(0.5, 4000) / 4000
        if truth.dist.name == "levy_stable":  # the one whose sampler is quick
            points = np.quantile(truth.rvs(size=10 * DRAWS, random_state=random), shares)
        else:
            centre = bulk_of(truth)[0]
            points = NumericalInversePolynomial(truth, center=centre, u_resolution=1e-6).ppf(shares)
        steps = random.choice(_ratio(laws, points), DRAWS)
    else:
        steps = _ratio(laws, truth.rvs(size=DRAWS, random_state=random))
    lengths, statistic, age = [], 0.0, 0
    for step in steps.tolist():
        statistic, age = max(statistic + step, 0.0), age + 1
        if statistic >= threshold:
            lengths.append(age)
            statistic, age = 0.0, 0
    return Estimate(np.mean(lengths), stats.sem(lengths), "simulate")


class _Bent(stats.rv_continuous):
    law: Any

    def _logpdf(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.logpdf(y + y**3) + np.log1p(3 * y * y))

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return _unbend(self.law.ppf(probability))


def _unbend(x: Any) -> np.ndarray:
    y = 2 / math.sqrt(3) * np.sinh(np.arcsinh(1.5 * math.sqrt(3) * np.asarray(x)) / 3)
    return np.where(np.isfinite(y), y - (y + y**3 - x) / (1 + 3 * y * y), y)


def _bent(law: Any) -> Any:
    low, high = _unbend(law.support())
    return type("Bent", (_Bent,), {"law": law})(a=low, b=high, name=f"bent {law.dist.name}")()


def _judge_refusal(laws: tuple[Any, Any], reason: str) -> str:
    if "different supports" in reason and laws[0].support() != laws[1].support():
        return "refused: different supports"
    if "law of angles" in reason and laws[1].kwds.get("scale", 1) != 1:
        return "refused: a law of angles has no scale"
    if "equal distributions" in reason and np.allclose(_ratio(laws, laws[0].ppf([0.2, 0.7])), 0):
        return "refused: equal distributions"
    if "infinite" in reason and any(_diverges(laws, law) for law in laws):
        return "refused: infinite information"
    if "too noisy" in reason and any(map(is_noisy, laws)):
        return "refused: scipy's density is noise in the tail"
    return f"WRONG: refused, for a reason that is not confirmed: {reason}"


def _diverges(laws: tuple[Any, Any], truth: Any) -> bool:
    """Whether, in some tail, the ratio grows as fast as the tail's probability falls."""
    tails = np.array([1e-5, 1e-10])
    sizes = (tails * np.abs(_ratio(laws, quantile(tails))) for quantile in (truth.ppf, truth.isf))
    return any(far >= 0.99 * near > 0 for near, far in sizes)


def is_noisy(law: Any) -> bool:
    """Whether the density, far in a tail, is out by 1% against the slope of the quantiles."""
    tail, step = 1e-13, 1e-16
    slope = (law.ppf(tail + step) - law.ppf(tail - step)) / (2 * step)
    return bool(abs(law.pdf(law.ppf(tail)) * slope - 1) > 0.01)


def _fingerprint() -> str:
    sources = [*sorted(Path(analysis.__file__).parent.rglob("*.py")), Path(__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="names in scipy.stats; default all")
    names = parser.parse_args().families or families()
    if unknown := set(names) - set(families()):
        parser.error(f"there is no family {unknown.pop()!r}")
    warnings.simplefilter("ignore")
    saved = Path("out") / f"scipy-pairs-{_fingerprint()}.jsonl"
    saved.parent.mkdir(exist_ok=True)
    lines = saved.read_text().splitlines() if saved.exists() else []
    known = dict(json.loads(line) for line in lines if line.endswith("]"))
    counts: Counter[str] = Counter()
    for before, after in (pair for name in names for pair in pairs_of(name)):
        pair, start = f"{before} to {after}", time.process_time()
        if pair not in known:
            known[pair] = judge(before, after)
            with saved.open("a") as file:
                file.write("\n" + json.dumps([pair, known[pair]]))
        print(f"{time.process_time() - start:5.1f} s  {pair}: {known[pair]}", flush=True)
        counts["WRONG" if known[pair].startswith("WRONG") else known[pair]] += 1
    print(f"\n{counts.total()} pairs from {len(names)} families")
    for verdict, count in counts.most_common():
        print(f"{count:5}  {verdict}")
    return 1 if counts["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
