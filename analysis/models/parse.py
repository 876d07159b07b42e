"""Reading a distribution from text. The text is parsed and never evaluated."""

import ast
from collections.abc import Callable
from functools import cache, lru_cache

from scipy import stats

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.analysis.models.distributions import Distribution, require_distribution
from dcusum.analysis.models.overshoot import double_exponential

_LONGEST_TEXT = 500
_FORM = "write a scipy.stats call with plain numbers, such as 'norm(0,1)' or 'chi2(4, scale=1.69)'"


@lru_cache(maxsize=512)
def parse_distribution(text: str) -> Distribution:
    """The frozen distribution that `text` names, in any letter case."""
    shown = repr(text if len(text) <= 60 else text[:57] + "...")
    try:
        name, arguments, keywords = _read_call(text)
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise InputError(f"cannot read the distribution {shown}; {_FORM}") from None
    if name not in _families():
        remedy = did_you_mean(name, _families(), _FORM)
        raise InputError(f"unknown distribution {name!r}; {remedy}")
    family = _families()[name]
    try:
        law = family(*arguments, **keywords)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError):
        raise InputError(f"{shown} has the wrong arguments; {name} takes {_usage(name)}") from None
    return require_distribution(shown, law)


@cache
def _families() -> dict[str, Callable[..., Distribution]]:
    kinds = (stats.rv_continuous, stats.rv_discrete)
    found = {name: family for name, family in vars(stats).items() if isinstance(family, kinds)}
    return {**found, "double_exponential": double_exponential}


def _usage(name: str) -> str:
    family = _families()[name]
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return "(left_rate, right_rate)"
    optional = "loc=0" if isinstance(family, stats.rv_discrete) else "loc=0, scale=1"
    return f"({family.shapes}, {optional})" if family.shapes else f"({optional})"


def _read_call(text: str) -> tuple[str, list[float], dict[str, float]]:
    if len(text) > _LONGEST_TEXT:
        raise ValueError
    call = ast.parse(text.strip(), mode="eval").body
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
        raise ValueError
    keywords = {word.arg: _read_number(word.value) for word in call.keywords if word.arg}
    if len(keywords) < len(call.keywords):
        raise ValueError
    return call.func.id.lower(), [_read_number(node) for node in call.args], keywords


def _read_number(node: ast.expr) -> float:
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        return _read_number(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
    value = node.value if isinstance(node, ast.Constant) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError
    # Counts stay whole, as numpy's samplers want them.
    return value if abs(value) < 2**53 else float(value)
