"""Flags that take one value and are given two, where argparse would drop the first in silence."""

import argparse
import sys
from typing import Any


class StoreLast(argparse.Action):
    """argparse's `store`, with a warning, so that a script can override an earlier flag."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        value = self.const if self.nargs == 0 else values
        given = vars(namespace).setdefault("_given", {})
        flag, earlier = given.get(self.dest, (option_string, value))
        if earlier is not value and earlier != value:
            if flag != option_string:
                self._object(parser, f"{flag} and {option_string} are both given", "keep one")
            else:
                remedy = "list all its values after one" if self.nargs in ("+", "*") else "keep one"
                self._object(parser, f"{flag} is given twice, with different values", remedy)
        given[self.dest] = option_string, value
        setattr(namespace, self.dest, value)

    def _object(self, parser: argparse.ArgumentParser, fault: str, remedy: str) -> None:
        print(f"dcusum: warning: {fault}; the last is used", file=sys.stderr)


class StoreOnce(StoreLast):
    """A refusal instead, for a command in which a second value looks like a second column's."""

    def _object(self, parser: argparse.ArgumentParser, fault: str, remedy: str) -> None:
        parser.error(f"{fault}; {remedy}")
