"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re

from gsecli.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def encodings(data: bytes) -> list[str]:
    """The encodings that some bytes may be in, the likeliest first."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > min(len(data), 200) / 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    # Windows-1252 reads almost any bytes, and would turn damaged UTF-8 or Cyrillic into the wrong letters without
    # a word. No Western word has four accented letters in a row.
    western = data.decode("utf-8", "ignore").isascii() and not re.search(rb"[\xc0-\xff]{4}", data)
    return ["utf-8", "cp1252"] if western else ["utf-8"]


def decode(data: bytes, name: str) -> str:
    """The text, with no byte-order mark and with every line ending in a line feed alone."""
    line = 1
    for encoding in encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        line = text.count("\n", 0, text.index("\0")) + 1
    raise InputError(f"{name}, line {line}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def as_utf8(data: bytes, name: str) -> bytes:
    """What `decode` gives, as UTF-8. A large file is most often that already, and is then not copied."""
    plain = data.removeprefix(codecs.BOM_UTF8)
    if not plain.isascii() or b"\0" in plain:
        return decode(data, name).encode()
    return plain.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in plain else plain
