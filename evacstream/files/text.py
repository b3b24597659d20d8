"""The one place where a file becomes bytes, and bytes become a string."""

import codecs
import gzip
import io
import re
import unicodedata
import warnings
import zlib
from pathlib import Path

from evacstream import limits
from evacstream.errors import InputError, InputWarning

# UTF-32 comes first, since its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})["']""")
_FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)
_OTHER_FORMATS = {
    b"PK\x03\x04": "is a workbook or a zip archive; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is an Office file; save the sheet as CSV",
    b"%PDF-": "is a PDF; export the drawing as DXF",
    b"AC10": "is a DWG drawing; save it as DXF",
}


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            content = _at_most(file, limit, f"{path} is")
        if content.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
                return _at_most(packed, limit, f"{path}, once unpacked, is")
        return content
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged gzip file; copy or pack it again") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file") from None


def _at_most(file: io.BufferedIOBase, limit: int, subject: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        if content.tell() + len(chunk) > limit:
            raise InputError(f"{subject} larger than the limit of {limit >> 20} MiB")
        content.write(chunk)
    return content.getvalue()


def read_text(path: Path) -> str:
    """The file's text, with "\\n" at the ends of lines, however it was saved."""
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path) -> str:
    """As `read_text`, for content already read from `path`."""
    for start, mend in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{path} {mend}")
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path} is marked as {encoding.upper()}, but byte {error.start:,} is not; "
                "save it again as UTF-8"
            ) from None
        text = _from_code_page(content, error.start, path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds zero bytes")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]  # Copied from a page with its code fence. The lines keep their numbers.
    # A Mac may store ü as u and two dots, and a name must match however it was typed.
    return unicodedata.normalize("NFC", text)


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return encoding
    return None


def _from_code_page(content: bytes, first: int, path: Path) -> str:
    if declared := _DECLARED.match(content):
        try:
            return content.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    if b"\0" in content:
        raise InputError(f"{path} is not a text file: it holds zero bytes")
    line = content.count(b"\n", 0, first) + 1
    if re.search(rb"\xc3[\x80-\xbf]", content):
        raise InputError(f"{path} is UTF-8, but for a stray byte in line {line}; retype that line")
    # Western words have few accents in a row; Cyrillic, Greek and Asian ones are all high bytes.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        raise InputError(
            f"{path}, line {line}, is in a code page that the file does not name; save it as UTF-8"
        )
    text = content.decode("cp1252")
    sample = text[max(first - 15, 0) : first].split("\n")[-1] + text[first : first + 15]
    warnings.warn(
        f"{path} is not UTF-8, so it was read as Windows-1252: line {line} has "
        f"{sample.splitlines()[0]!r}. If that is wrong, save the file as UTF-8",
        InputWarning,
        stacklevel=1,
    )
    return text
