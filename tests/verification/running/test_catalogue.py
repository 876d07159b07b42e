"""The list of claims is complete and hangs together."""

import graphlib
import re
import subprocess
import sys

import pytest

from dcusum.analysis import InputError
from dcusum.verification.claims.outline import PAPER_ORDER
from dcusum.verification.language.places import SECTIONS, place_of
from dcusum.verification.results.baseline import load_recorded
from dcusum.verification.running import catalogue

# The number of the last equation of each section and appendix of arXiv 1210.2029.
LAST_EQUATION = {"2": 12, "3": 19, "A": 1, "B": 10, "C": 11, "D": 4, "E": 6}


@pytest.fixture(scope="module")
def registry():
    return catalogue.load()


def test_each_of_the_63_equations_is_a_claim_or_a_definition(registry):
    printed = {f"eq-{part}.{n}" for part, last in LAST_EQUATION.items() for n in range(1, last + 1)}
    assert len(printed) == 63
    ids = [*registry.claims, *registry.definitions]
    assert {id for id in ids if re.fullmatch(r"eq-\w\.\d+", id)} == printed
    assert len(ids) == len(set(ids))


def test_every_result_is_a_claim(registry):
    results = ["theorem-1", "theorem-2", "table-1", *(f"lemma-{n}" for n in range(1, 9))]
    assert {registry.claims[id].kind for id in results} == {"result"}


def test_references_exist_and_make_no_circle(registry):
    known = {*registry.claims, *registry.definitions}
    for claim in registry.claims.values():
        assert {*claim.uses, *claim.parts, *claim.repairs} <= known, claim.id
        assert claim.parts or registry.checks_of(claim.id), claim.id
        assert claim.kind == "repair" or place_of(claim.at)[0] != SECTIONS[-1], claim.id
    assert {check.claim_id for check in registry.checks.values()} <= set(registry.claims)
    premises = {claim.id: (*claim.uses, *claim.parts) for claim in registry.claims.values()}
    graphlib.TopologicalSorter(premises).prepare()


def test_the_order_is_the_outlines_whatever_is_imported_first():
    script = (
        "import importlib, pkgutil; from dcusum.verification import claims\n"
        "from dcusum.verification.running import catalogue\n"
        "for each in reversed(list(pkgutil.walk_packages(claims.__path__, claims.__name__ + '.'))):"
        " importlib.import_module(each.name)\n"
        "print(*catalogue.load().claims)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    ours = catalogue.load()
    assert done.stdout.split() == list(ours.claims)
    assert len(PAPER_ORDER) == len(set(PAPER_ORDER))


def test_the_record_lists_the_same_claims(registry):
    assert set(load_recorded().claims) == set(registry.claims)


def test_every_refuted_claim_says_what_follows(registry):
    for id, entry in load_recorded().claims.items():
        claim = registry.claims[id]
        if entry.verdict == "refuted":
            assert claim.kind != "repair", id
            assert claim.if_refuted, id
            assert entry.evidence in ("algebra", "certificate"), id


def test_a_selection_brings_its_parts(registry):
    assert {"lemma-3.bound", "lemma-3.limit"} < set(catalogue.select(registry, ["Lemma-3"]))


def test_an_unknown_id_gets_the_nearest(registry):
    with pytest.raises(InputError, match="did you mean 'lemma-4'"):
        catalogue.select(registry, ["lema-4"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x = (", r"line 1: SyntaxError"),
        ("\nimport no_such_module", r"line 2: ModuleNotFoundError"),
        ("x = 1", "declares no claim"),
    ],
)
def test_a_faulty_file_of_claims_is_refused(body, message):
    with pytest.raises(InputError, match=message):
        catalogue.load((catalogue.ClaimFile("mine.py", body),))
