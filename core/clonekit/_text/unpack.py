"""From the bytes that people save to UTF-8 text with plain line ends."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Callable

from clonekit._model.errors import InputError
from clonekit._text import limits

CHUNK = 4 * 2**20
_STRAY_BYTES = "clonekit.windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def drain(name: str, read: Callable[[int], bytes], packed: io.BytesIO | None = None) -> bytes:
    """All of a stream, refused as soon as it is too long for itself or for its `packed` source."""
    content = io.BytesIO()
    while chunk := read(CHUNK):
        content.write(chunk)
        limits.check_size(name, content.tell(), packed.tell() if packed else None)
    return content.getvalue()


def decompress(name: str, data: bytes) -> bytes:
    for _ in range(3):  # a download is sometimes packed a second time
        if not data.startswith(b"\x1f\x8b"):
            break
        try:
            packed = io.BytesIO(data)
            data = drain(name, gzip.GzipFile(fileobj=packed).read, packed)
        except (OSError, EOFError, zlib.error):
            raise InputError(
                f"{name} is a damaged or incomplete gzip file. Copy or download it again."
            ) from None
    return data


def to_utf8(name: str, data: bytes, encoding: str | None, warn: Callable[[str], None]) -> bytes:
    """The text in `data`, with LF line ends and no byte-order mark; empty if it is not text."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or _unmarked_utf16(data[:400])
    if codec is None and b"\0" in data:
        return b""
    if codec or not data.isascii():
        data = _recoded(name, data, codec, encoding, warn)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.startswith(b"```"):  # pasted with its code fence
        data = b"\n" + data.partition(b"\n")[2].rstrip().removesuffix(b"```")
    return b"" if b"\0" in data else data.removesuffix(b"\x1a")  # DOS's end-of-file mark


def _recoded(
    name: str, data: bytes, codec: str | None, encoding: str | None, warn: Callable[[str], None]
) -> bytes:
    if codec is None and not _is_utf8(data):
        codec = encoding
        if encoding is None:
            warn("it was read as Windows-1252, not UTF-8. If names look wrong, set --encoding.")
    decoder = codecs.getincrementaldecoder(codec or "utf-8")("strict" if codec else _STRAY_BYTES)
    recoded, held = io.BytesIO(), ""
    try:
        for start in range(0, len(data), CHUNK):
            is_last = start + CHUNK >= len(data)
            text = held + decoder.decode(data[start : start + CHUNK], is_last)
            text, held = (text, "") if is_last else (text[:-1], text[-1:])  # it may take an accent
            # Names that look the same must match: one spelling for an accent, one for a space.
            text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\ufeff", "")
            recoded.write(text.encode())
    except UnicodeError as error:
        line = data.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {codec or 'UTF-8 or Windows-1252'} text. "
            "Save it as UTF-8, or name its code page with --encoding."
        ) from None
    return recoded.getvalue()


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    try:
        return error.object[error.start : error.end].decode("cp1252"), error.end
    except UnicodeDecodeError:
        raise error from None


codecs.register_error(_STRAY_BYTES, _as_windows)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) <= len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), CHUNK):
            decoder.decode(data[start : start + CHUNK], final=start + CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True
