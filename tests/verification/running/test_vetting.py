"""The mistakes that are easy to make in a first claim."""

import re
from pathlib import Path

import pytest

from dcusum.analysis import InputError
from dcusum.verification.running.audit import Request, run_audit
from dcusum.verification.running.catalogue import ClaimFile
from dcusum.verification.running.sweep import Sweep

EXAMPLE = (Path(__file__).parents[3] / "examples" / "my_claim.py").read_text("utf-8")
ONE_CASE = "Domain(grid(threshold=2))"


def audited(old, new):
    source = re.sub("import .*", "import *", EXAMPLE).replace("CUSUMS", ONE_CASE)
    assert old in source
    files = (ClaimFile("mine.py", source.replace(old, new)),)
    return run_audit(Request(("lorden-bound",), claim_files=files), Sweep()).claims[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (ONE_CASE, "grid(threshold=2)", "over must be"),
        ("threshold=2)", "threshold=2), reads='all'", "reads must be one of"),
        ("grid(", "case(", "takes a list of cases"),
        ("threshold=2", "threshold=(2, 3)", "as a list"),
        ("threshold=2", "threshold=2, bits=2", "write levels="),
        ("threshold=2", "threshold=2, model='norm(0,1)'", "give a pair"),
        ("[DISCRETE_TIME]", "DISCRETE_TIME", "hypotheses must be a list"),
        ("[DISCRETE_TIME]", "['discrete time']", "hypotheses must be a list"),
        ("over=", "uses='lemma-4', over=", "uses must be a list"),
        ("over=", "kind='lemma', over=", "give one of"),
        ('''"Lorden's bound"''', "3", "at is 3"),
        (r'r"$$\mathsf{E}_\infty[S]\ge e^{\nu}$$"', r'"$\frac12$"', 'write r"'),
        ("\n@claim", "raise SystemExit\n@claim", "line 3: SystemExit"),
    ],
)
def test_a_malformed_claim_is_refused_with_the_remedy(old, new, message):
    with pytest.raises(InputError, match=rf"mine\.py.*{re.escape(message)}"):
        audited(old, new)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("period()", "period", "line 14 of mine.py: TypeError: a method was given"),
        ("setting.cusum", "setting.dcusum", "over=NETWORKS"),
        (f"over={ONE_CASE},", "", "use over=CUSUMS"),
        ("yield", "assert", "yield at_most"),
    ],
)
def test_a_faulty_check_says_where_and_why(old, new, reason):
    claim = audited(old, new)
    assert claim.verdict == "inconclusive"
    assert reason in claim.reason


def test_one_comparison_may_be_returned():
    assert audited("yield", "return").verdict == "holds"


def test_a_refuted_claim_of_ones_own_is_false_and_not_a_gap():
    assert audited("at_least", "at_most").weight == "false statement"


def test_printing_stays_out_of_the_answer(capsys):
    audited("    yield", "    print('here')\n    yield")
    assert capsys.readouterr() == ("", "here\n")
