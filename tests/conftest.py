import os
import textwrap

import pytest

from dcusum.proofs_numeric.formal import coq
from dcusum.verification.running.audit import Request, run_audit
from dcusum.verification.running.catalogue import ClaimFile
from dcusum.verification.running.sweep import Sweep

PRELUDE = """\
import sympy
from dcusum.analysis import Estimate, OutOfReachError
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.api import *
from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.language.cases import Space
from dcusum.verification.language.claim import Consequence, check, declare, proof
from dcusum.verification.language.evidence import Algebra, Enclosed
from dcusum.verification.language.exhibits import Figure, Series, Table

def toy(id, **details):
    return claim(id, **{"at": "Section 2", "title": id, "statement": "$a\\\\le b$"} | details)
"""


@pytest.fixture(scope="session")
def toy_source():
    """A file of claims whose ids start with `toy`, for testing the harness apart from the paper."""
    return lambda body: PRELUDE + textwrap.dedent(body)


@pytest.fixture(scope="session")
def toy_audit(toy_source):
    def audit(body, sweep=None, **request):
        files = (ClaimFile("toy.py", toy_source(body)),)
        request.setdefault("claims", ("toy*",))
        return run_audit(Request(claim_files=files, **request), sweep or Sweep())

    return audit


@pytest.fixture(scope="session")
def needs_coq():
    if (missing := coq.lacking()) and not os.environ.get("CI"):
        pytest.skip(f"{missing} is not installed")
