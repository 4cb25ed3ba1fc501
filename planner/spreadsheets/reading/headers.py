"""Takes a header apart into terms, and says which fields it speaks for.

Every word counts. "Machine time" is not a machine, because a machine's header has no `time`; and
"Machine foo" is only a hint, because "foo" might be anything.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

from planner.spreadsheets.fields import FIELDS, Field
from planner.spreadsheets.reading.terms import FILLERS, PER, TERMS, WHOLE_HEADERS
from planner.spreadsheets.reading.vocabulary import UNITS, index, look_up, plain

_LONGEST_HEADER = 120
_LONGEST_PHRASE = 3
_UNSPACED = re.compile("[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]")  # Chinese, Japanese, Korean
_SHORT_PARTS = {"id", "no", "nr", "op", "wo"}  # other short words would be found anywhere
_LINKS = ("", "s", "n", "en")  # between the parts of a compound
_NEUTRAL = {"planned", "production", "required", "flag"}  # these change no header's meaning
_DIVISORS = {
    **dict.fromkeys(("piece", "pieces", "unit", "product", "a_piece"), "a_piece"),
    **dict.fromkeys(("order", "job"), "total"),
    "cycle": "a_cycle",
    "batch": "a_batch",
    "load": "a_batch",
}
_TABLES_OF_STEPS = ({"production", "order"}, {"operation"})
_HINT_TIER = 9


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z]{2})", " ", text)
    text = re.sub(r"#|№|\b[Nn]\.?[°º]", " no ", text).replace("%", " percent ").replace("ı", "i")
    parts = (unicodedata.normalize("NFC", plain(part)) for part in text.split("/"))
    return [word for word, _ in groupby(" / ".join(parts).split())]  # a unit may stand twice


def _spelled(phrase: str) -> str:
    words = unicodedata.normalize("NFC", phrase).split()
    return " ".join(word for word in words if word not in _FILLERS or len(words) == 1)


_FILLERS = set(index({"": FILLERS}))
_PER = set(index({"": PER}))
_TERMS = {_spelled(phrase): terms for phrase, terms in index(TERMS).items()}
_UNITS = {_spelled(word): seconds for word, seconds in UNITS.items()}
_WHOLE = index(WHOLE_HEADERS)


class Claim(NamedTuple):
    """How strongly a header speaks for a field."""

    tier: int  # lower wins
    sure: bool  # every word is accounted for


@dataclass(frozen=True)
class Header:
    terms: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()  # words that are in no list
    numbered: bool = False  # as in "Machine 2"
    unit: int | None = None  # in seconds
    pieces: int = 1  # that a time is for, as in "min/100 pcs"

    @cached_property
    def claims(self) -> dict[str, Claim]:
        found = ((field.role, self._claim(field)) for field in FIELDS.values())
        return {role: claim for role, claim in found if claim}

    @property
    def is_foreign(self) -> bool:
        """Whether it says nothing for or against any field."""
        return self.terms <= _NEUTRAL | {"id", "name"}

    @property
    def is_sure(self) -> bool:
        return self.speaks_for(*self.claims)

    def speaks_for(self, *roles: str) -> bool:
        return any(role in self.claims and self.claims[role].sure for role in roles)

    def _claim(self, field: Field) -> Claim | None:
        rest = self.terms - _NEUTRAL - set(field.also.split())
        for tier, pattern in _patterns(field.headers, field.hints):
            if pattern <= self.terms and rest <= pattern:
                return Claim(tier, tier < _HINT_TIER and not self.unknown and not self.numbered)
        return None


@lru_cache
def _patterns(headers: str, hints: str) -> list[tuple[int, set[str]]]:
    tiers = [*enumerate(headers.split(";")), (_HINT_TIER, hints)]
    return [
        (tier, set(pattern.split()))
        for tier, patterns in tiers
        for pattern in patterns.split("|")
        if pattern.strip()
    ]


def _is_known(word: str) -> bool:
    return word in _UNITS or word in _PER or look_up(word, _TERMS) is not None


def _split_unspaced(word: str) -> list[str]:
    """Takes the longest known word at each place."""
    parts = []
    while word:
        size = next((n for n in range(len(word), 0, -1) if _is_known(word[:n])), 1)
        parts.append(word[:size])
        word = word[size:]
    return parts


@lru_cache(maxsize=4096)
def _split_compound(word: str) -> tuple[str, ...] | None:
    """The known words that make up all of it, such as "auftrag" and "nummer"."""
    if _is_known(word) and (len(word) > 2 or word in _SHORT_PARTS):
        return (word,)
    for size in range(len(word) - 2, 1, -1):
        first = word[:size]
        if first in _TERMS and (size > 2 or first in _SHORT_PARTS):
            for link in _LINKS:
                if word.startswith(link, size) and (
                    rest := _split_compound(word[size + len(link) :])
                ):
                    return (first, *rest)
    return None


def _parts(word: str) -> list[str]:
    if _is_known(word) or word in _FILLERS or not word.isalpha():
        return [word]
    if _UNSPACED.search(word):
        return _split_unspaced(word)
    if parts := _split_compound(word):
        return list(parts)
    # The last part of a compound says what it is: an "Xzeit" is some kind of time.
    ending = next((n for n in range(3, len(word) - 3) if word[n:] in _TERMS), 0)
    return [word[:ending], word[ending:]] if ending else [word]


def _tokens(words: list[str]) -> list[str]:
    """Known phrases as one token each, and the other words in their parts."""
    words = [w for i, w in enumerate(words) if w not in _FILLERS or _is_unit(words, i)]
    tokens: list[str] = []
    while words:
        size = next((n for n in range(_LONGEST_PHRASE, 1, -1) if " ".join(words[:n]) in _TERMS), 1)
        tokens += [" ".join(words[:size])] if size > 1 else _parts(words[0])
        words = words[size:]
    return tokens


def _is_unit(tokens: list[str], place: int) -> bool:
    """Short units also mean other things: "Std time", "Min wait", "Date d'entrée"."""
    word, following = tokens[place], tokens[place + 1 : place + 2]
    if word not in _UNITS:
        return False
    closes = not following or following[0] in _PER or following == ["/"]
    return closes or (len(word) > 1 and word != "std" and (word != "min" or place > 0))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """ERPs add where a field comes from, which says nothing of its meaning."""
    if len(text) > _LONGEST_HEADER:
        return Header(unknown=(text,))
    whole = _parse(text)
    if whole.is_sure:
        return whole
    if found := re.fullmatch(r"(.+) \(([A-Z]{3}[A-Z\d]{2})\)", text):  # SAP's technical name
        return whole if plain(found[2]) in UNITS else _parse(found[1])
    # "Work Orders/Work Center" in Odoo, and "Workstation (Operations)" in ERPNext.
    for pattern in (r"(?P<table>[^/]+)/(?P<own>.+)", r"(?P<own>.+) \((?P<table>[^()]+)\)"):
        if found := re.fullmatch(pattern, text):
            table, own = _parse(found["table"]), _parse(found["own"])
            if table.terms in _TABLES_OF_STEPS and not table.unknown and own.is_sure:
                return own
    return whole


def _parse(text: str) -> Header:
    words = _words(text)
    if whole := _WHOLE.get(" ".join(words)):
        return Header(frozenset(whole.split()), unit=86400 if "day" in whole else None)
    tokens = _tokens(words)
    terms: set[str] = set()
    unknown, numbered, unit, pieces, per = [], False, None, 1, False
    for place, token in enumerate(tokens):
        meaning = look_up(token, _TERMS) or {"std": "standard", "min": "minimum"}.get(token)
        meaning = "load" if per and token == "load" else meaning
        if token in _PER or token == "/":
            per = True
            continue
        if per and token.isdecimal() and len(token) < 7 and int(token):
            terms.add("a_piece")
            pieces = int(token)
            continue
        if _is_unit(tokens, place):
            # "Time / min" names its unit, whereas "pcs / min" and "hours / day" are rates.
            is_rate = per and (unit or "time" not in terms)
            terms.add("a_time" if is_rate else "time")
            unit = _UNITS[token]
        elif (
            per and meaning in _DIVISORS and (tokens[place - 1] != "/" or terms - {"job", "order"})
        ):
            terms.add(_DIVISORS[meaning])
        elif meaning:
            terms.update(meaning.split())
        elif token.isdigit():
            numbered = True
        else:
            unknown.append(token)
        per = False
    return Header(frozenset(terms), tuple(unknown), numbered, unit, pieces)
