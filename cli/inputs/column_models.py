"""The flags that give the columns of `dcusum detect` one model, one each, or a baseline."""

import argparse
from functools import partial
from typing import Any

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.model_arguments import whole_number


class InOrder(argparse.Action):
    """argparse's `append`, which also keeps the order of all such flags among each other."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), values])
        vars(namespace).setdefault("_in_order", []).append((self.dest, values))


def add_column_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "model",
        "DIST is a scipy.stats call with literal numbers, such as 'chi2(4, scale=1.69)'. One pair "
        "serves all columns; for a model each, put a pair after every --column.",
    )
    for name, default in (("before", "norm(0,1)"), ("after", "norm(1,1)")):
        text = f"a reading {name} the change (default {default})"
        group.add_argument(f"--{name}", metavar="DIST", action=InOrder, help=text)
    group.add_argument("--drift", type=float, help=argparse.SUPPRESS)
    group.add_argument(
        "--baseline",
        metavar="N",
        type=partial(whole_number, least=2),
        help="instead, learn each column's mean and deviation from its first N rows",
    )
    group.add_argument(
        "--shift",
        metavar="S",
        type=float,
        help="with --baseline, watch the later rows for S deviations; negative for a fall",
    )


def column_models(arguments: argparse.Namespace) -> list[argparse.Namespace]:
    """The flags of each model, for `model_from`: one for all, one for each --column, or none."""
    befores, afters = arguments.before or [], arguments.after or []
    if arguments.baseline is not None:
        if befores or afters:
            raise InputError("--baseline learns the laws; give it or --before and --after")
        return []
    if len(set(befores)) <= 1 and len(set(afters)) <= 1:
        before, after = (next(iter(each), None) for each in (befores, afters))
        return [argparse.Namespace(before=before, after=after, drift=None)]
    own: list[dict[str, str]] = []
    for flag, value in arguments._in_order:
        if flag == "column":
            own.append({})
        if not own or own[-1].setdefault(flag, value) != value:
            raise InputError(
                f"--{flag} is given twice, with different values; keep one, or put one --before "
                "and one --after behind each --column"
            )
    for flags in own:
        for flag in sorted({"before", "after"} - set(flags))[-1:]:
            raise InputError(
                f"--column {flags['column']} has no --{flag} of its own, as others have; "
                "put one --before and one --after behind each --column"
            )
    return [argparse.Namespace(**flags, drift=None) for flags in own]
