"""Reading a distribution from text. The text is parsed and never evaluated."""

import ast
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from scipy import stats

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.analysis.models.distributions import Distribution, require_distribution
from dcusum.analysis.models.overshoot import double_exponential
from dcusum.analysis.models.variables import mixture

_LONGEST_TEXT = 500
_FORM = "write a scipy.stats call with plain numbers, such as 'norm(0,1)' or 'chi2(4, scale=1.69)'"
_USAGES = {
    "double_exponential": "(left_rate, right_rate)",
    "normal": "(mu=0, sigma=1)",
    "binomial": "(n, p)",
    "uniform": "(loc=0, scale=1), or its two ends as (a=, b=)",
    "mixture": "([distribution, ...], weights=[number, ...])",
    "poisson_binom": "([p, ...], loc=0)",
}


class _UnreadableError(Exception):
    pass


@lru_cache(maxsize=512)
def parse_distribution(text: str) -> Distribution:
    """The frozen distribution that `text` names, in any letter case."""
    shown = repr(text if len(text) <= 60 else text[:57] + "...")
    try:
        # Python warns of odd literals, and scipy of odd parameters; the refusal says enough.
        with warnings.catch_warnings(action="ignore"):
            return _read_law(_tree(text), shown)
    except _UnreadableError:
        raise InputError(f"cannot read the distribution {shown}; {_FORM}") from None


def _tree(text: str) -> ast.expr:
    if len(text) > _LONGEST_TEXT:
        raise _UnreadableError
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _UnreadableError from None


def _read_law(call: ast.expr, shown: str) -> Distribution:
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
        raise _UnreadableError
    name = call.func.id.lower()
    arguments = [_read_argument(node, name, shown) for node in call.args]
    keywords = {w.arg: _read_argument(w.value, name, shown) for w in call.keywords if w.arg}
    if len(keywords) < len(call.keywords):
        raise _UnreadableError
    if name not in _families():
        remedy = did_you_mean(name, _families(), _FORM)
        raise InputError(f"unknown distribution {name!r}; {remedy}")
    try:
        return require_distribution(shown, _families()[name](*arguments, **keywords))
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, AttributeError, ArithmeticError):
        raise InputError(f"{shown} has the wrong arguments; {name} takes {_usage(name)}") from None


def _read_argument(node: ast.expr, name: str, shown: str) -> Any:
    if not (isinstance(node, ast.List) and name in ("mixture", "poisson_binom")):
        return _read_number(node)
    if name == "mixture" and all(isinstance(item, ast.Call) for item in node.elts):
        return [_read_law(item, shown) for item in node.elts]
    return [_read_number(item) for item in node.elts]


def _read_number(node: ast.expr) -> float:
    sign = 1
    while isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        sign, node = -sign if isinstance(node.op, ast.USub) else sign, node.operand
    value = node.value if isinstance(node, ast.Constant) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _UnreadableError
    # Counts stay whole, as numpy's samplers want them.
    return sign * (value if value < 2**53 else float(str(value)))


def _uniform(*arguments: float, **keywords: float) -> Distribution:
    """scipy's `Uniform(a=, b=)` and its `uniform(loc, scale)` differ here only in the keywords."""
    if keywords.keys() == {"a", "b"} and not arguments:
        return stats.uniform(keywords["a"], keywords["b"] - keywords["a"])
    return stats.uniform(*arguments, **keywords)


@cache
def _families() -> dict[str, Callable[..., Distribution]]:
    kinds = (stats.rv_continuous, stats.rv_discrete)
    found = {name: family for name, family in vars(stats).items() if isinstance(family, kinds)}
    return {
        **found,
        "double_exponential": double_exponential,
        "normal": lambda mu=0, sigma=1: stats.norm(mu, sigma),
        "binomial": lambda n, p: stats.binom(n, p),
        "uniform": _uniform,
        "mixture": lambda components, weights=None: mixture("a mixture", components, weights),
    }


def _usage(name: str) -> str:
    if name in _USAGES:
        return _USAGES[name]
    family = getattr(stats, name)
    optional = "loc=0" if isinstance(family, stats.rv_discrete) else "loc=0, scale=1"
    return f"({family.shapes}, {optional})" if family.shapes else f"({optional})"
