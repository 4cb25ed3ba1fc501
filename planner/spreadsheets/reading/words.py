"""Takes a header apart into known words: whole, run together, abbreviated or misspelt."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from planner.spreadsheets.fields import declared
from planner.spreadsheets.reading.vocabulary import UNITS, index, look_up, plain

_LONGEST_PHRASE = 3
_UNSPACED = re.compile("[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]")  # Chinese, Japanese, Korean
# Other short words would be found anywhere.
_SHORT_PARTS = {"id", "no", "nr", "op", "wo", "wc", "dt", "cd", "hr", "su", "pc", "mr", "mc", "lt"}
_LINKS = ("", "s", "n", "en")  # between the parts of a compound

_DECLARED = declared("words")
_FILLERS, PER = (set(index({"": _DECLARED[name]})) for name in ("fillers", "per"))
WHOLE = index(_DECLARED["whole"])


def _spelled(phrase: str) -> str:
    words = unicodedata.normalize("NFC", phrase).split()
    return " ".join(word for word in words if word not in _FILLERS or len(words) == 1)


TERMS = {_spelled(phrase): terms for phrase, terms in index(_DECLARED["terms"]).items()}
SECONDS = {_spelled(word): seconds for word, seconds in UNITS.items()}
# "Attrezz." and "régl." are short for a setup, and never for the setter.
_NEVER_SHORT = {"setup person", "setup can", "run can", "attended", "unattended", "weight mass"}
_LONG = {
    letter: list(words)
    for letter, words in groupby(
        sorted(
            word.rstrip("*")
            for word, terms in TERMS.items()
            if len(word) > 4 and " " not in word and terms not in _NEVER_SHORT
        ),
        key=lambda word: word[0],
    )
}


class Token(NamedTuple):
    word: str
    is_guess: bool = False


def words_of(text: str) -> list[str]:
    text = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z]{2})", " ", text)
    text = re.sub(r"#|№|\b[Nn]\.?[°º]", " no ", text).replace("%", " percent ").replace("ı", "i")
    text = re.sub(r"(?<=[^\W\d]{2})['’](\w)\b", r"\1", text)  # Hr's, Req'd
    text = re.sub(r"\bh{1,2}:mm(:ss)?\b", " hours ", text, flags=re.IGNORECASE)
    text = re.sub(  # W/C, S.U.
        r"\b([a-z])[/.]([a-z])\b",
        lambda found: found[1] + found[2] if (found[1] + found[2]).lower() in TERMS else found[0],
        text,
        flags=re.IGNORECASE,
    )
    parts = (unicodedata.normalize("NFC", plain(part)) for part in text.split("/"))
    return [word for word, _ in groupby(" / ".join(parts).split())]  # a unit may stand twice


def is_unit(words: list[str], place: int) -> bool:
    """Short units also mean other things: "Std time", "Min wait", "Date d'entrée"."""
    word, following = words[place], words[place + 1 : place + 2]
    if word not in SECONDS:
        return False
    closes = not following or following[0] in PER or following == ["/"]
    return closes or (len(word) > 1 and word != "std" and (word != "min" or place > 0))


def tokens_of(words: list[str]) -> list[Token]:
    """Known phrases as one token each, and the other words in their parts."""
    words = [w for i, w in enumerate(words) if w not in _FILLERS or is_unit(words, i)]
    tokens: list[Token] = []
    while words:
        size = next((n for n in range(_LONGEST_PHRASE, 1, -1) if " ".join(words[:n]) in TERMS), 1)
        tokens += [Token(" ".join(words[:size]))] if size > 1 else _parts(words[0])
        words = words[size:]
    return tokens


def _is_known(word: str) -> bool:
    return word in SECONDS or word in PER or look_up(word, TERMS) is not None


def _parts(word: str) -> list[Token]:
    if _is_known(word) or word in _FILLERS or not word.isalpha():
        return [Token(word)]
    if _UNSPACED.search(word):
        return list(map(Token, _split_unspaced(word)))
    if word.endswith("setter"):  # a platesetter is a machine
        return [Token(word)]
    if parts := _split_compound(word, False):
        return list(parts)
    if like := _abbreviated(word):
        return [Token(like, True)]
    if parts := _split_compound(word, True):
        return list(parts)
    # Databases put a letter for the type or the table in front.
    if len(word) > 4 and (parts := _split_compound(word[1:], False)):
        return [Token(parts[0].word, True), *parts[1:]]
    # The last part of a compound says what it is: an "Xzeit" is some kind of time.
    ending = next((n for n in range(3, len(word) - 3) if word[n:] in TERMS), 0)
    if ending:
        return [Token(word[:ending]), Token(word[ending:])]
    return [Token(like, True)] if (like := _misspelt(word)) else [Token(word)]


def _split_unspaced(word: str) -> list[str]:
    """Takes the longest known word at each place."""
    parts = []
    while word:
        size = next((n for n in range(len(word), 0, -1) if _is_known(word[:n])), 1)
        parts.append(word[:size])
        word = word[size:]
    return parts


@lru_cache(maxsize=4096)
def _split_compound(word: str, guesses: bool) -> tuple[Token, ...] | None:
    """The words that make up all of it, such as "auftrag" and "nummer". One may be abbreviated."""

    def part(text: str) -> Token | None:
        if _is_known(text) and (len(text) > 2 or text in _SHORT_PARTS):
            return Token(text)
        return (
            Token(like, True)
            if guesses and len(text) > 3 and (like := _abbreviated(text))
            else None
        )

    if whole := part(word):
        return (whole,)
    for size in range(len(word) - 2, 1, -1):
        if first := part(word[:size]):
            for link in (link for link in _LINKS if word.startswith(link, size)):
                if rest := _split_compound(
                    word[size + len(link) :], guesses and not first.is_guess
                ):
                    return (first, *rest)
    return None


@lru_cache(maxsize=4096)
def _abbreviated(word: str) -> str | None:
    """A known word that begins so, or that is so without some vowels, if all such mean the same."""
    if len(word) < 3 or not word.isascii():
        return None
    lacks_vowels = re.compile("[aeiou]*".join(word) + "[aeiou]*$")
    found = [
        each
        for each in _LONG.get(word[0], ())
        if each.startswith(word)
        or (lacks_vowels.match(each) and not re.search("[aeiou]", word[1:]))
    ]
    meanings = {look_up(each, TERMS) for each in found}
    return found[0] if len(meanings) == 1 and meanings != {"equipment"} else None


def _misspelt(word: str) -> str | None:
    """Or in another of its forms."""
    known = _LONG.get(word[0], []) if len(word) > 5 else []
    return next(iter(get_close_matches(word, known, 1, 0.85)), None)
