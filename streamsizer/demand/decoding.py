"""From a file to its text, whatever saved it."""

import codecs
import gzip
import io
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from streamsizer.demand.profile import DemandError

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A file of numbers has too few letters for statistics, but a unit that is garbled would be misread.
_UNITS_IN = {
    "cp932": ("万kW", "千kW"),
    "gb18030": ("万kW", "千瓦", "兆瓦"),
    "big5": ("萬kW",),
    "cp949": ("만kW", "천kW"),
    "cp1251": ("кВт", "МВт"),
}


@dataclass
class Allowance:
    """The bytes that one file may unpack to, with all that is packed within it."""

    limit: int = MAX_BYTES
    spent: int = 0

    def spend(self, size: int, place: str) -> None:
        self.spent += size
        if self.spent > self.limit:
            raise DemandError(f"{place} unpacks to more than the limit of {self.limit >> 20} MiB; split it up")


def place_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def places_of(paths: Sequence[Path]) -> str:
    return place_of(paths[0]) + (f" and {len(paths) - 1} more files" if len(paths) > 1 else "")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's bytes, unpacked if they are gzip. The path `-` is standard input."""
    place, too_large = place_of(path), f"is over the limit of {limit >> 20} MiB"
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif path.stat().st_size > limit:
            raise DemandError(f"{place} {too_large}")
        else:
            with path.open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise DemandError(f"{place}: {error.strerror}") from None
    if len(data) > limit:
        raise DemandError(f"{place} {too_large}")
    return gunzip(data, place, Allowance(limit))


def gunzip(data: bytes, place: str, allowance: Allowance) -> bytes:
    """Bytes that are not gzip are returned as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(allowance.limit - allowance.spent + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise DemandError(f"{place} is a damaged gzip file: {error}") from None
    allowance.spend(len(data), place)
    return data


def decode(data: bytes, place: str) -> tuple[str, str]:
    """The text, with every line ending in a line feed, and the name of its encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise DemandError(f"{place} is not valid {encoding} text ({error}); save it as UTF-8") from None
    # Ctrl-Z is how old Windows programs end a file; a second mark is left where files were joined.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise DemandError(f"{place} is not a text file: it has NUL bytes")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _unmarked(data: bytes) -> str:
    head = data[:4096]
    if head[1::2].count(0) > len(head) // 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 4 > head[1::2].count(0):
        return "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return _legacy(data)
    return "utf-8"


def _legacy(data: bytes) -> str:
    """Digits and separators are the same in all of these, so a wrong guess can only garble a name."""
    from charset_normalizer import from_bytes

    for encoding, units in _UNITS_IN.items():
        if any(unit.encode(encoding) in data[: 2**16] for unit in units):
            return encoding
    words = [word for word in data[: 2**20].split() if not word.isascii()]
    letters = b"".join(words)
    # An accent here and there is Western text, which statistics on a table of numbers often mistake.
    if len(letters) > 8 and 3 * sum(byte > 127 for byte in letters) > 2 * len(letters):
        common = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1256"]
        if match := from_bytes(b" ".join(words[:500]), cp_isolation=common).best():
            return match.encoding
    return "latin-1" if any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"
