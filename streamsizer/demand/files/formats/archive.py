"""Zip archives, unpacked in memory."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from streamsizer.demand.decoding import Allowance, gunzip
from streamsizer.demand.profile import DemandError

MAX_FILES = 20_000
MAX_DEPTH = 3
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)

_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)", re.I)
_PAPERS = re.compile(
    r"(^|/)(read[-_ ]?me|licen[cs]e|copying|changelog|liesmich|l[eé]eme|lisez[-_ ]?moi)[^/]*$"
    r"|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|xsd|xslt?|css)$",
    re.I,
)


def is_archive(data: bytes) -> bool:
    """Spreadsheets are zips too, but are not archives."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except ZIP_ERRORS:
        return True  # unpacking it will say what is wrong
    return not ({"mimetype", "content.xml"} <= set(names) or any(map(_is_of_excel, names)))


def archive_files(data: bytes, place: str, allowance: Allowance) -> Iterator[tuple[str, bytes | None]]:
    """Each file's name and content, through archives within it. Papers such as a readme come with no content."""
    for count, found in enumerate(_files(data, place, allowance, 1), 1):
        if count > MAX_FILES:
            raise DemandError(f"{place} holds more than the limit of {MAX_FILES:,} files")
        yield found


def member_bytes(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: str) -> bytes:
    """Never more than the size that the archive declares, whatever the packed bytes would come to."""
    if member.flag_bits & 1:
        raise DemandError(f"{place} is encrypted; unpack it with its password")
    # zipfile unpacks bzip2 and LZMA with no bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise DemandError(f"{place} is packed by a method other than deflate; unpack it, or zip it again")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _is_of_excel(name: str) -> bool:
    return name.startswith(("xl/workbook.", "xl/worksheets/"))


def _files(data: bytes, place: str, allowance: Allowance, depth: int) -> Iterator[tuple[str, bytes | None]]:
    if depth > MAX_DEPTH:
        raise DemandError(f"{place}: archives are nested deeper than the limit of {MAX_DEPTH}; unpack it")
    for name, content in _members(data, place, allowance):
        if content is not None:
            content = gunzip(content, f"{place}/{name}", allowance)
        if content is None or not is_archive(content):
            yield name, content
            continue
        for inner, unpacked in _files(content, f"{place}/{name}", allowance, depth + 1):
            yield f"{name}/{inner}", unpacked


def _members(data: bytes, place: str, allowance: Allowance) -> list[tuple[str, bytes | None]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        named = [(_printable(member.filename), member) for member in archive.infolist()]
        named = [(name, member) for name, member in named if not name.endswith("/") and not _LITTER.search(name)]
        named.sort(key=lambda pair: pair[0])
        allowance.spend(sum(member.file_size for name, member in named if not _PAPERS.search(name)), place)
        return [
            (name, None if _PAPERS.search(name) else member_bytes(archive, member, f"{place}/{name}"))
            for name, member in named
        ]
    except DemandError:
        raise
    except ZIP_ERRORS as error:
        raise DemandError(f"{place} is a damaged zip archive or spreadsheet ({error}); fetch it again") from None


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name.replace("\\", "/"))
