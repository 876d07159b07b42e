"""Files that a flag names, such as a plot."""

import tempfile
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.cli.output.progress import tell

PLOT_FORMATS = (".png", ".svg", ".pdf")


def _cannot_write(path: Path, error: BaseException, flag: str) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"cannot write {path}: {cause}; give {flag} another place")


def check_writable(path: Path, flag: str) -> None:
    """Find out before the work, and not after it, that the file cannot be saved."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give {flag} the name of a file")
        tempfile.TemporaryFile(
            dir=next(each for each in path.absolute().parents if each.exists())
        ).close()
    except OSError as error:
        raise _cannot_write(path, error, flag) from None


def check_plot_file(path: Path) -> None:
    if path.suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"cannot draw {path}; end its name in one of {', '.join(PLOT_FORMATS)}")
    check_writable(path, "--plot")


def save(path: Path, content: bytes, flag: str) -> None:
    """Replace the file whole or not at all. A file of an audit is set aside first."""
    from dcusum.verification.results.folder import clear_partials_of, write_whole
    from dcusum.verification.results.publish import release_name

    try:
        clear_partials_of(path)
        release_name(path, tell)
        write_whole(path, content)
    except InputError as error:
        raise _cannot_write(path, error.__cause__ or error, flag) from None
