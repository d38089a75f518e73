"""Bytes to text, however they were saved."""

import codecs
import re
import unicodedata
from itertools import islice

from netwright.formats.phrases import quoted
from solvers.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w-]+)")
# In order of preference, since a few names are too little evidence for a statistical guess.
_LATIN_PAGES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "mac_roman": "Mac Roman",
    "cp850": "DOS 850 (Western European)",
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_PADDING = re.compile(r'(?<=[^\0])\0{1,64}(?=[,;|"\t\r\n])')
_FENCE = re.compile(r"\s*```\w*[ \t]*\n")
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f", "\u2060")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PUNCTUATION = "’‘“”„«»–—…·°´\xa0"


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """The text with "\\n" line ends, and a note if its encoding was a guess."""
    notes: list[str] = []
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(
                f"{name}: the text is damaged or cut off at byte {error.start:,}."
            ) from None
        text, notes = _legacy(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
        raise InputError(f"{name}: this is a binary file of a kind that Netwright does not read.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if fenced := _FENCE.match(text):  # Copied from a Markdown page. The lines keep their numbers.
        text = "\n" * fenced[0].count("\n") + text[fenced.end() :].rstrip().removesuffix("```")
    return text, notes


def is_plain_ascii(data: bytes) -> bool:
    """Whether decoding would change nothing but the line ends."""
    unusual = b"\0" in data or data.endswith(b"\x1a") or b"```" in data[:200]
    return data.isascii() and not unusual and b"\r\r" not in data[:10_000]


def plain_text(text: str) -> str:
    """Without the differences that nobody can see."""
    if text.isascii():
        return text
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text.replace("\xa0", " "))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 6 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes, name: str) -> tuple[str, list[str]]:
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode()), []
        except (LookupError, ValueError):
            pass
    first = re.search(rb"[\x80-\xff]", data)
    assert first is not None
    start = max(0, first.start() - 20)
    sample = data[start : start + 100_000]
    mixed = sample.decode("utf-8", "surrogateescape")
    # Western letters in UTF-8 are all but impossible by chance, so this is UTF-8 with a few slips.
    if len(re.findall("[À-ÿ]", mixed)) >= len(_STRAY_BYTE.findall(mixed)) > 0:
        return _mended(data, name)
    words = [found[0] for found in islice(_FOREIGN_WORD.finditer(sample), 500)]
    page = _code_page(words, sample)
    note = (
        f"{name} is not UTF-8 and was read as {_LATIN_PAGES.get(page, page)}, which gives "
        f"{quoted(words[0].decode(page, 'replace'))}. If that looks wrong, save it as UTF-8."
    )
    return data.decode(page, "replace"), [note]


def _mended(data: bytes, name: str) -> tuple[str, list[str]]:
    text = data.decode("utf-8", "surrogateescape")
    line = text.count("\n", 0, next(_STRAY_BYTE.finditer(text)).start()) + 1
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    note = f"{name}, line {line}: some letters are not UTF-8, and were read as Windows-1252."
    return text.translate(letters), [note]


def _code_page(words: list[bytes], sample: bytes) -> str:
    oddities = {
        page: sum(_odd(word.decode(page, "replace")) for word in words) for page in _LATIN_PAGES
    }
    best = min(oddities, key=oddities.__getitem__)
    unlike_latin = sum(len(word) > 3 and not re.search(rb"[a-z]{2}", word) for word in words)
    if min(oddities["cp1252"], unlike_latin) <= len(words) / 2:
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return best if guess is None else guess.encoding


def _odd(word: str) -> bool:
    """Whether a word is unlikely in a language with Latin letters."""
    for part in re.split(f"[{_PUNCTUATION}]", word):
        if len(part) > 1 and not (
            part.isalpha() and (part.isupper() or part[1:].islower() or part.isascii())
        ):
            return True
    return bool(re.search("\ufffd|ƒ|[À-ÿ]{4}|[a-z][‘“”„«][a-z]", word))
