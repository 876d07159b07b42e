"""Text files as people save them: any common encoding, any line end."""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from dcusum.analysis.errors import InputError

STANDARD_INPUT = "-"

_CHUNK_BYTES = 1 << 18

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV or plain text",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; give a plain text file",
}


# What is not UTF-8 is taken for Windows-1252, whose accented letters hardly ever pass for it.
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_ENCODING_NOTE = (
    "the file is not UTF-8, so Windows-1252 is assumed; if letters look wrong, save it as UTF-8"
)


def name_of(path: str | Path) -> str:
    """What to call the file in a message."""
    return "standard input" if path == STANDARD_INPUT else str(path)


def _decoder_for(head: bytes, name: str) -> codecs.IncrementalDecoder:
    for signature, remedy in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"{name} is {remedy}")
    encoding = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    if encoding is None and b"\0" in head[:512]:
        # UTF-16 with no mark shows itself by the zero half of each digit and line end.
        zeros_first, zeros_second = head[0:512:2].count(0), head[1:512:2].count(0)
        if (
            max(zeros_first, zeros_second)
            > 4 * min(zeros_first, zeros_second) + len(head[:512]) / 8
        ):
            encoding = "utf-16-be" if zeros_first > zeros_second else "utf-16-le"
    encoding = encoding or "utf-8"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    return codecs.getincrementaldecoder(encoding)(errors)


@contextmanager
def _opened(path: str | Path) -> Iterator[BinaryIO]:
    try:
        if path == STANDARD_INPUT:
            yield sys.stdin.buffer
        else:
            with open(path, "rb") as stream:
                yield stream
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"cannot read {name_of(path)}: {cause}; check the path") from None


def stream_text(path: str | Path, limit_bytes: int, notes: list[str]) -> Iterator[str]:
    """The file's text in pieces of bounded size, every line end turned into "\\n".

    It may be UTF-8 or UTF-16, with a byte-order mark or not, or UTF-32, or Windows-1252.
    The last is a guess, and goes into `notes`.
    """
    name = name_of(path)
    too_large = InputError(f"{name} is larger than the limit of {limit_bytes:,} bytes; split it")
    with _opened(path) as stream:
        if path != STANDARD_INPUT and Path(path).stat().st_size > limit_bytes:
            raise too_large
        chunk = stream.read(_CHUNK_BYTES)
        decoder = _decoder_for(chunk, name)
        bytes_read, held = 0, ""
        while True:
            bytes_read += len(chunk)
            if bytes_read > limit_bytes:
                raise too_large
            try:
                text = held + decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError as error:
                raise InputError(
                    f"{name} begins as {error.encoding.upper()} but is damaged or cut short; "
                    "save it again"
                ) from None
            if not text.isascii() and _NOT_UTF8.search(text):
                text = text.translate(_WINDOWS_1252)
                notes += [] if _ENCODING_NOTE in notes else [_ENCODING_NOTE]
            if "\0" in text:
                raise InputError(f"{name} holds zero bytes, so it is not text; give a text file")
            # A carriage return at the end of a piece may be the first half of a line end.
            kept = text.rstrip("\r") if chunk and len(text) - len(text.rstrip("\r")) < 3 else text
            held = text[len(kept) :]
            yield kept.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            if not chunk:
                return
            chunk = stream.read(_CHUNK_BYTES)


def read_text(path: str | Path, limit_bytes: int) -> str:
    """The whole of a file's text, decoded as by `stream_text`, whose note goes to the terminal."""
    notes: list[str] = []
    text = "".join(stream_text(path, limit_bytes, notes))
    for note in notes:
        print(f"dcusum: {name_of(path)}: {note}", file=sys.stderr)
    return text
