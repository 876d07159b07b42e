"""Flags that take one value, and refuse a second where argparse would drop the first."""

import argparse
from typing import Any


class StoreOnce(argparse.Action):
    """argparse's `store`. The same value may come twice, since nothing is then lost."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        value = self.const if self.nargs == 0 else values
        given = vars(namespace).setdefault("_given", {})
        flag, earlier = given.setdefault(self.dest, (option_string, value))
        if earlier is not value and earlier != value:
            if flag != option_string:
                parser.error(f"{flag} and {option_string} are both given; keep one")
            remedy = "list all its values after one" if self.nargs in ("+", "*") else "keep one"
            parser.error(f"{flag} is given twice, with different values; {remedy}")
        setattr(namespace, self.dest, value)
