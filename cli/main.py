"""The entry point: picks the command, and turns a failure into one line and an exit status."""

import argparse
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dcusum.analysis.errors import InputError, OutOfReachError, is_interruption
from dcusum.analysis.scratch import is_disk_full
from dcusum.cli.inputs.repeats import StoreLast, StoreOnce
from dcusum.cli.output.streams import LostOutputError, guarded_errors, guarded_output

BAD_INPUT = 2
OUT_OF_REACH = 3
INTERRUPTED = 130
READER_LEFT = 141

# Each command's module has `add_arguments(parser)` and `run(arguments) -> int`. Only the chosen
# one is imported, and it imports the mathematics inside `run`, so that help is instant.
_COMMANDS = {
    "audit": "check the paper's claims and write the report",
    "report": "rebuild the report from results.json",
    "explain": "print one claim with its evidence",
    "recheck": "recompute certificates in ball arithmetic",
    "prove": "recheck the Coq proofs of the lemmas and theorems",
    "design": "compute a sensor's thresholds and log-likelihood ratios",
    "run-length": "compute a rule's false-alarm period and delay",
    "compare": "compare the rules' delays at equal false-alarm periods",
    "detect": "run CUSUM and D-CUSUM on recorded readings",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print("dcusum", import_module("importlib.metadata").version("dcusum"))
        parser.exit()


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="dcusum",
        description="An audit of Fellouris and Moustakides' decentralized CUSUM paper.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 accuracy out of reach.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="print the version")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words and words[0] == name:
            module = import_module(f"dcusum.cli.commands.{name.replace('-', '_')}")
            command.register("action", None, StoreOnce if name == "detect" else StoreLast)
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(run=module.run, words=words)
    return parser.parse_args(words)


def _with_flags(error: Exception, arguments: argparse.Namespace) -> str:
    """The message, with each `name` or `name=value` that this command has a flag for as a flag."""

    def flag(match: re.Match[str]) -> str:
        words = filter(None, [match[1].replace("_", "-"), match[2]])
        return f"--{' '.join(words)}" if match[1] in arguments else match[0]

    return re.sub(r"""`(\w+)(?:=(?:math\.)?['"]?([^`'"]+)['"]?)?`""", flag, str(error))


def _fail(message: object, status: int) -> int:
    print("dcusum:", " ".join(str(message).splitlines()), file=sys.stderr)
    return status


def main(words: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    with guarded_errors():
        return _run(sys.argv[1:] if words is None else words)


def _run(words: Sequence[str]) -> int:
    arguments = argparse.Namespace()
    try:
        with guarded_output():
            arguments = _parse(words)
            status: int = arguments.run(arguments)
        return status
    except InputError as error:
        return _fail(_with_flags(error, arguments), BAD_INPUT)
    except OutOfReachError as error:
        return _fail(_with_flags(error, arguments), OUT_OF_REACH)
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interruption(error):
            raise
        return _fail("interrupted", INTERRUPTED)
    except LostOutputError as error:
        if isinstance(error.__cause__, BrokenPipeError):  # the reader left, as `head` does
            return READER_LEFT
        return _fail(f"cannot write standard output: {error}; send it elsewhere", BAD_INPUT)
    except OSError as error:
        if not is_disk_full(error):
            raise
        place = error.filename or "a temporary file (see TMPDIR) or the cache of compiled code"
        return _fail(f"cannot write {place}: {error.strerror}; free some space", BAD_INPUT)


if __name__ == "__main__":
    sys.exit(main())
