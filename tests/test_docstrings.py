"""Every public name describes its parameters and has an example, which is run here."""

import doctest
import inspect
import re

import pytest

from dcusum import analysis
from dcusum.proofs_numeric import certify

_PRIVATE_MEMBERS = {"increment", "to_json"}


def public_callables():
    """Each function, class and method once, though several rules inherit it."""
    found = {}
    for module in (analysis, certify):
        for thing in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else []
            methods = [m for name, m in members if name[0] != "_" and name not in _PRIVATE_MEMBERS]
            for each in (thing, *methods):
                if (getattr(each, "__module__", None) or "").startswith("dcusum."):
                    found[f"{module.__name__.rpartition('.')[2]}.{each.__qualname__}"] = each
    return found


PUBLIC = public_callables()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if not name.endswith("Error")])
def test_each_parameter_is_described(name):
    sections = re.findall(
        r"^(?:Parameters|Attributes)\n-+\n(.*?)\n\n", inspect.getdoc(PUBLIC[name]), re.M | re.S
    )
    heads = re.findall(r"^(\w[\w, ]*)", "\n".join(sections), re.M)
    described = {word for head in heads for word in re.findall(r"\w+", head)}
    assert set(inspect.signature(PUBLIC[name]).parameters) - described <= {"self"}
