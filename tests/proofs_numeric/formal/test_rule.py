"""The rule that the proofs speak of is the rule that the detectors run.

Coq evaluates Definitions.v on whole numbers, in units of 2^−40, and so never rounds.
"""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.analysis.detectors.cusum import CusumRecursion
from dcusum.analysis.detectors.dcusum import FusionCenter, SensorEncoder
from dcusum.analysis.parameters import DCusumParameters, SensorParameters
from dcusum.proofs_numeric.formal import coq
from dcusum.proofs_numeric.formal.statements import DEFINITIONS, INSTALLED

READINGS = Path(__file__).parents[3] / "examples" / "readings.csv"
SOURCE = (INSTALLED / DEFINITIONS).read_text("utf-8")
RULE = SOURCE[SOURCE.index("Class arithmetic") : SOURCE.index("End Rule.")] + "End Rule."
UNIT = 2.0**-40
SHIFT = Change(norm(0, 1), norm(1, 1))

RUNNER = """
Open Scope Z_scope.
#[export] Instance integers : arithmetic Z := Build_arithmetic Z 0 Z.add Z.opp Z.leb.
Definition nth_of (row : list Z) k := nth k row 0.
Fixpoint pasts (h : history Z) := match h with [] => [] | _ :: past => pasts past ++ [h] end.
Definition trace (sensors : list (list (list Z))) nu path :=
  let K := length sensors in
  let entry i k j := nth_of (nth i (nth k sensors []) []) (pred j) in
  let d k := length (hd [] (nth k sensors [])) in
  let designs k := Build_design Z (d k) (entry 0 k)%nat (entry 1 k)%nat in
  let worth k z := if 0 <? z then entry 2%nat k (Z.abs_nat z) else - entry 3%nat k (Z.abs_nat z) in
  let left := residual designs (fun _ => 0) in
  let u_tilde := decoded K designs worth (fun _ => 0) in
  map (fun h => map (fun k => message (designs k) (left (tl h) k + hd (fun _ => 0) h k)) (seq 0 K)
    ++ map (left h) (seq 0 K)
    ++ [u_tilde h; rise u_tilde h; rise (llr K) h]
    ++ [Z.b2z (alarm u_tilde nu h); Z.b2z (alarm (llr K) nu h)]) (pasts (rev (map nth_of path))).
"""


def recorded():
    """The sample file's rows around its change, and designed sensors of one, two and three bits."""
    rows = np.genfromtxt(READINGS, delimiter=",", skip_header=1, usecols=(1, 2, 3))[30:70]
    sensors = [design(SHIFT, period=3, bits=bits) for bits in (1, 2, 3)]
    return sensors, 6.0, np.nan_to_num(SHIFT.log_likelihood_ratio(rows))  # a gap adds nothing


def with_ties():
    """Unlike sensors on a lattice, where sums land on the edges and on the threshold."""
    sensors = [
        SensorParameters(SHIFT, (1, 2), (2, 3), (1, 3), (2, 4)),
        SensorParameters(SHIFT, (2,), (1,), (2,), (1,)),
    ]
    first = [1, 2, -1, -1, -3, 0, 1, 3, -2, -1, 1, 0, 2, -4, 1, 1, 5, -1]
    second = [1, 1, -1, 0, 1, -2, 1, 0, 1, -1, 3, -1, 2, 0, 0, 1, -3, 2]
    return sensors, 4.0, np.transpose([first, second])


def literal(numbers):
    if np.isscalar(numbers):
        return f"({round(numbers / UNIT)})"
    return f"[{'; '.join(map(literal, numbers))}]"


def in_coq(folder, rule, sensors, threshold, path):
    tables = [[each.upper, each.lower, each.llr_up, each.llr_down] for each in sensors]
    call = " ".join(map(literal, (tables, threshold, path)))
    header = "From Coq Require Import Reals List. Import ListNotations."
    printed = coq.run_script(folder, "Run", f"{header}\n{rule}\n{RUNNER}\nCompute trace {call}.")
    rows = np.array(ast.literal_eval(re.search(r"\[.*\]", printed, re.S)[0].replace(";", ",")))
    return rows * ([1] * len(sensors) + [UNIT] * (len(sensors) + 3) + [1, 1])


def in_python(sensors, threshold, path):
    """At each step: the messages, the residuals, ũ, both statistics and both alarms."""
    encoders = [SensorEncoder(sensor) for sensor in sensors]
    center = FusionCenter(DCusumParameters(tuple(sensors), threshold))
    centralized, rows = CusumRecursion(threshold), []
    for step in path:
        messages = [encoder.add(llr) for encoder, llr in zip(encoders, step, strict=True)]
        alarms = center.update(messages), centralized.add(sum(step))
        # A detector keeps a negative statistic until its next step, where (3.4) has 0.
        statistics = max(center.statistic, 0), max(centralized.statistic, 0)
        residuals = [encoder.residual for encoder in encoders]
        rows.append([*messages, *residuals, center.decoded, *statistics, *alarms])
    return np.array(rows)


@pytest.mark.parametrize("case", [recorded, with_ties])
def test_coq_and_the_detectors_agree_at_every_step(case, needs_coq, tmp_path):
    expected = in_python(*case())
    assert {-2, -1, 0, 1, 2} <= set(expected[:, : len(case()[0])].flat)
    assert set(expected[:, -2]) == set(expected[:, -1]) == {0, 1}
    np.testing.assert_allclose(in_coq(tmp_path, RULE, *case()), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        pytest.param("leb (upper s 1) l ||", "negb (leb l (upper s 1)) ||", id="open threshold"),
        pytest.param("leb nu (rise f h)", "negb (leb (rise f h) nu)", id="strict alarm"),
        pytest.param("then l else zero", "then l else add l (opp (upper s 1))", id="no reset"),
        pytest.param("then low else now", "then low else low", id="no running minimum"),
    ],
)
def test_a_slightly_different_rule_is_told_apart(right, wrong, needs_coq, tmp_path):
    assert RULE.count(right) == 1
    found = in_coq(tmp_path, RULE.replace(right, wrong), *with_ties())
    assert np.abs(found - in_python(*with_ties())).max() >= 1
