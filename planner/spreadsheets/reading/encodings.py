"""Tells which encoding a text file has, or which ones it may have."""

import re
import unicodedata
from contextlib import suppress
from itertools import pairwise

from planner.spreadsheets.reading.headers import parse_header
from solvers.formats import marked_encoding

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
# The letters beyond ASCII of each language. A text rarely mixes them.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúñü", "áàâãçéêíóôõú", "àèéìíòóù", "åäöæøéü"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäôľĺŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüß"),
    "cp1254": ("çğıİöşüâ",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
}
# The first bytes of the common characters, where most characters take two.
_COMMON = {
    "gb18030": [*range(0xA1, 0xA4), *range(0xB0, 0xD8)],
    "cp950": range(0xA1, 0xC7),
    "cp932": [*range(0x81, 0x84), *range(0x88, 0x99)],
    "cp949": [*range(0xA1, 0xA4), *range(0xB0, 0xC9)],
}
_SYMBOLS = set("°µ€£§ºª²³×Øø½¼¾–—‘’“”„«»®©™±·№…¿¡\xa0")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][^\x00-@\[-`{-\x7f]*")
_MAX_LINES = 300


def unicode_encoding(content: bytes) -> str | None:
    """UTF-16 without a mark shows by the zero bytes of its commas and digits."""
    if marked := marked_encoding(content):
        return marked
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:2000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    # Code pages rarely make valid UTF-8 by chance, so a few bad bytes among good ones are damage.
    text = content.decode(errors="replace")
    bad = text.count("\N{REPLACEMENT CHARACTER}")
    return "utf-8" if 2 * bad <= len(text) - len(text.encode("ascii", "ignore")) - bad else None


def likely_code_pages(content: bytes) -> dict[str, str]:
    """The code pages that fit best, each with a few words as it reads them. No two read alike.

    Known header words decide. Without any, it is the share of words that a language could have.
    """
    lines = [line[:2000] for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:: len(lines) // _MAX_LINES + 1] + lines[:5])
    readings: dict[str, str] = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            content.decode(page)
            readings.setdefault(sample.decode(page), page)
    scores = {
        text: (_known_words(text), _sound_share(text, page)) for text, page in readings.items()
    }
    most, best = max(scores.values(), default=(0, 0))
    return {
        readings[text]: ", ".join(list(dict.fromkeys(_WORD.findall(text)))[:3])[:60]
        for text, (known, share) in sorted(scores.items(), key=lambda entry: entry[1], reverse=True)
        if known == most and share >= best - 0.05
    }


def _known_words(text: str) -> int:
    words = (word for word in dict.fromkeys(_WORD.findall(text[-4000:])) if len(word) > 1)
    return sum(bool(h.terms - {"equipment"}) and not h.unknown for h in map(parse_header, words))


def _sound_share(text: str, page: str) -> float:
    words = set(_WORD.findall(text)) or {""}
    if page in _COMMON:
        letters = [(c, word) for word in words for c in word if not c.isascii()]
        return sum(_is_common(c, word, page) for c, word in letters) / max(len(letters), 1)
    return max(sum(_is_word(w, letters) for w in words) for letters in _ALPHABETS[page]) / len(
        words
    )


def _is_common(letter: str, word: str, page: str) -> bool:
    """An accented letter and the one behind it often make a rare character, among small letters."""
    code = letter.encode(page, "replace")
    is_among_letters = re.search("[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", word)
    if is_among_letters and (code[-1] < 0x80 or sum(not c.isascii() for c in word) < 2):
        return False
    if len(code) == 1:  # Japanese ERPs write whole names in half-width katakana
        return bool(re.search("[ｦ-ﾝ][ﾞﾟｰ]", word)) and not re.search("[｡-･]|[^ｦ-ﾟA-Z]", word)
    return code[0] in _COMMON[page] and (code[1] > 0xA0 or page in ("cp950", "cp932"))


def _is_word(word: str, letters: str) -> bool:
    symbols = "".join(_SYMBOLS - {"£", "³"})
    for part in re.split(f"[{symbols}]|^£|(?<=m)³", word):
        foreign = [c for c in part if not c.isascii()]
        if any(c not in letters and c.lower() not in letters for c in foreign):
            return False
        if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(part)):
            return False
        if (
            foreign
            and unicodedata.name(foreign[0]).startswith("CYRILLIC")
            != (len(foreign) == len(part) > 1)
            and len(part) > 1
        ):
            return False  # a Cyrillic word has no ASCII letters, and a Latin one has some
    return sum(c in _SYMBOLS for c in word) < 2
