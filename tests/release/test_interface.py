"""Everything public in the first release is still there. Additions pass; nothing else does.

`interface.txt` holds one fact a line, and is never edited. It is what `facts` says of that
release, less the members that its manual did not name.
"""

import argparse
import contextlib
import inspect
import io
import json
from pathlib import Path
from unittest import mock

import pytest
from scipy.stats import norm

from dcusum import analysis
from dcusum.cli.main import main
from dcusum.proofs_numeric import certify
from dcusum.verification import api
from dcusum.verification.running.catalogue import load

HERE = Path(__file__).parent
COMMANDS = ["audit", "report", "explain", "recheck", "design", "run-length", "detect"]
RUNS = [
    "audit eq-C.2 s-formula --no-report --jobs 1 --out {out}",
    "explain eq-C.2 --results {out}/results.json",
    "recheck {out}/certificates",
    "design --period 3",
    "run-length cusum --threshold 2 --worst-case --truth norm(0.5,1) --change-time 3"
    " --steady-state --quantile 0.5",
    "run-length cusum --false-alarm-period 20 --method certify",
    "run-length d-cusum --period 3 --threshold 2 --worst-case",
    "run-length q-cusum --period 3 --threshold 2 --worst-case",
    "detect {examples}/readings.csv --period 3 --threshold 8",
]


def call_facts(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception's class
        return
    yield f"{name} is callable"
    for place, each in enumerate(p for p in parameters if p.name != "self"):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} takes any {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} at position {place}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name} by name"
        if each.default is each.empty:
            yield f"{name} requires {each.name}"
        elif isinstance(each.default, str | int | float | tuple | None):
            yield f"{name} takes {each.name} as {each.default!r} by default"


def samples():
    change = analysis.Change(norm(0, 1), norm(1, 1))
    sensor = analysis.design(change, period=3)
    local = [
        kind(change, threshold=2) for kind in (analysis.Cusum, analysis.MinCusum, analysis.Mei)
    ]
    rules = [analysis.DCusum([sensor], threshold=2), analysis.QCusum(change, threshold=2, period=3)]
    others = [analysis.BrownianChange(1), analysis.Estimate(1.0, 0.0, "exact"), sensor.cells[0]]
    return {type(each): each for each in [change, sensor, *local, *rules, *others]}


def member_facts(name, thing):
    kind = thing if inspect.isclass(thing) else type(thing)
    for member in {*dir(thing), *getattr(kind, "__dataclass_fields__", ())}:
        if not member.startswith("_"):
            yield f"{name}.{member} exists"
            if inspect.isroutine(found := getattr(kind, member, None)) and not hasattr(
                found, "func"
            ):
                yield from call_facts(f"{name}.{member}", found)


def python_facts():
    instances = samples()
    for module in (analysis, certify, api):
        for short in module.__all__:
            name, thing = (
                f"{module.__name__.removeprefix('dcusum.')}.{short}",
                getattr(module, short),
            )
            yield f"{name} exists"
            if inspect.isroutine(thing) or inspect.isclass(thing):
                yield from call_facts(name, thing)
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:])
            elif inspect.isclass(thing):
                yield from member_facts(name, instances.get(thing, thing))
    yield from member_facts("analysis.Sensor.cells[0]", instances[analysis.Sensor].cells[0])


def flag_facts():
    for command in COMMANDS:
        spy = mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True)
        with spy as shown, pytest.raises(SystemExit):
            main([command, "--help"])
        name, actions = f"dcusum {command}", shown.call_args.args[0]._actions
        yield f"{name} is callable"
        for action in actions:
            for flag in action.option_strings or [action.dest]:
                count = 1 if action.nargs is None else action.nargs
                yield f"{name} takes {flag} with {count} values"
                yield from (f"{name} takes {flag} {choice}" for choice in action.choices or ())
                if action.required and action.nargs != "*":
                    yield f"{name} requires {flag}"
                if action.default not in (None, False, [], argparse.SUPPRESS):
                    yield f"{name} takes {flag} as {action.default} by default"


def key_facts(path, value):
    if isinstance(value, list):
        for each in value:
            yield from key_facts(f"{path}[]", each)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key} exists"
            yield from key_facts(f"{path}.{key}", each)


def json_facts(out):
    for run in RUNS:
        words = [
            word.format(out=out, examples=HERE.parents[1] / "examples") for word in run.split()
        ]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*words, "--json"]) == 0, run
        yield from key_facts(f"json:{words[0]}", json.loads(printed.getvalue()))


def facts(out, registry):
    ids = [f"claim {id} exists" for id in registry.claims]
    ids += [f"definition {id} exists" for id in registry.definitions]
    return {*python_facts(), *flag_facts(), *json_facts(out), *ids}


def breaks(released, now):
    """What the release offered and is gone, and what a caller must now give and did not."""
    lost = [fact for fact in released - now if " requires " not in fact]
    demanded = [
        fact
        for fact in now - released
        if " requires " in fact and f"{fact.split(' requires ')[0]} is callable" in released
    ]
    return sorted(lost + demanded)


def test_the_released_interface_is_whole(tmp_path):
    released = set((HERE / "interface.txt").read_text("utf-8").splitlines())
    assert breaks(released, facts(tmp_path, load())) == []


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, c=2: 0, False),
        (lambda a=0, b=1: 0, False),
        (lambda a: 0, True),
        (lambda a, c=1: 0, True),
        (lambda a, b=2: 0, True),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
    ],
)
def test_only_additions_pass(changed, is_break):
    released = set(call_facts("f", lambda a, b=1: 0))
    assert bool(breaks(released, set(call_facts("f", changed)))) == is_break
