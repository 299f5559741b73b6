"""Text in a legacy code page, which a file never declares.

Numbers and field names are ASCII in all of them, so a wrong guess can only garble labels.
"""

import codecs
import itertools
import re
import unicodedata
from collections.abc import Callable

# Bytes from which the code page is guessed: a surer guess, against time.
_SAMPLE_BYTES = 200_000
# A word with a character that is not ASCII.
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
# Signs that stand beside letters in ordinary Western text.
_SIGNS = re.compile("[\xa0°²³µ±×·€–—‘’“”„…®™©«»‰§ºª´]|^[£¥¿¡•½¼¾]$")


def decode_legacy(data: bytes) -> tuple[str | None, str | None]:
    """The text, if it is text; and what it was taken for, unless it is plainly Windows-1252."""
    sample = _sample(data)
    if _mostly_utf8(data):
        return data.decode("utf-8", _STRAY_AS_WESTERN), "UTF-8 with stray bytes"
    if _fits(sample, "cp1252", _latin):
        return _decoded(data, "cp1252"), None
    # Only old Mac programs end a line with a bare carriage return.
    if b"\r" in data and b"\n" not in data and _fits(sample, "mac_roman", _latin):
        return data.decode("mac_roman"), "Mac Roman"
    for probe, encoding, name, plausible in _CODE_PAGES:
        if _fits(sample, probe, plausible) and (text := _decoded(data, encoding)):
            return text, name
    return _decoded(data, "cp1252"), "Windows-1252"


def _sample(data: bytes) -> bytes:
    """The start of the data, cut after a line if there is one, so that no character is split."""
    if len(data) <= _SAMPLE_BYTES:
        return data
    last_newline = data.rfind(b"\n", 0, _SAMPLE_BYTES)
    return data[: last_newline + 1] if last_newline >= 0 else data[:_SAMPLE_BYTES]


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _mostly_utf8(data: bytes) -> bool:
    """Whether fewer than a third of the characters beyond ASCII fail to decode as UTF-8."""
    text = data.decode("utf-8", "replace")
    accented = len(text) - len(text.encode("ascii", "ignore"))
    return accented > 3 * text.count("\ufffd")


def _fits(data: bytes, encoding: str, plausible: Callable[[str], bool]) -> bool:
    text = _decoded(data, encoding)
    return text is not None and all(map(plausible, set(_WORD.findall(text))))


def _latin(word: str) -> bool:
    """Letters in an ordinary case, with no long run of accented ones."""
    if re.search("[^\x00-\x7f]{4}|[A-Za-z][³«©][a-z]", word):
        return False
    return all(map(_ordinary_case, _SIGNS.split(word)))


def _ordinary_case(word: str) -> bool:
    """Whether it is all letters, with no accented capital where a small letter belongs."""
    if not word:
        return True
    if not word.isalpha() or re.match("[A-Z]Ÿ[a-z]", word):
        return False
    return not any(
        before.islower() and after.isupper() and not after.isascii()
        for before, after in itertools.pairwise(word)
    )


def _script(*names: str) -> Callable[[str], bool]:
    """A test that a word's letters are ASCII, or have Unicode names that begin with `names`."""

    def plausible(word: str) -> bool:
        letters = [letter for letter in word if letter.isalpha() and not letter.isascii()]
        return all(unicodedata.name(letter, "").startswith(names) for letter in letters)

    return plausible


def _cyrillic(word: str) -> bool:
    parts = _SIGNS.split(word.replace("№", ""))
    return all(re.fullmatch("[А-яЁёІіЇїЄє]*", part) and _ordinary_case(part) for part in parts)


# The encoding to test with, the one to read with, its name, and what its words look like.
_CODE_PAGES = (
    ("cp1251", "cp1251", "Windows-1251 (Cyrillic)", _cyrillic),
    ("cp1250", "cp1250", "Windows-1250 (Central European)", _latin),
    ("euc_kr", "cp949", "Korean (code page 949)", _script("HANGUL SYLLABLE")),
    ("gb2312", "gb18030", "Chinese (GBK)", _script("CJK")),
    ("cp932", "cp932", "Japanese (Shift JIS)", _script("CJK", "HIRA", "KATA", "FULL")),
    ("mac_roman", "mac_roman", "Mac Roman", _latin),
    ("big5", "cp950", "Chinese (Big5)", _script("CJK")),
    ("gbk", "gb18030", "Chinese (GBK)", _script("CJK")),
)

_STRAY_AS_WESTERN = "deployplan-stray-as-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_AS_WESTERN, _as_western)
