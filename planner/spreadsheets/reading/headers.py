"""Takes a header apart into terms, and scores it for each field.

Every word counts, and none vetoes. "Machine foo" is less likely a machine than "Machine", and
"Machine time" hardly at all, because a machine's header has no `time`.
"""

import re
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from planner.spreadsheets.fields import FIELDS, Cell, Field
from planner.spreadsheets.reading.vocabulary import MEASURES, UNITS, look_up, plain
from planner.spreadsheets.reading.words import (
    PER,
    SECONDS,
    TERMS,
    WHOLE,
    is_unit,
    tokens_of,
    words_of,
)

# From these scores on, a column is taken unasked, is suggested, is offered, and is offered last.
SURE, LIKELY, POSSIBLE, REMOTE = 0.75, 0.55, 0.12, 0.03
TIER = 0.05  # by which each later tier of examples scores less
_HINT = 0.4
# What a score is multiplied by for a word that is guessed, unknown, or of another meaning.
_GUESSED, _UNKNOWN, _FURTHER_UNKNOWN, _CONTRARY = 0.88, 0.68, 0.8, 0.1

_LONGEST_HEADER = 120
_NEUTRAL = {"planned", "production", "required", "flag"}  # these change no header's meaning
_DIVISORS = {
    **dict.fromkeys(("piece", "pieces", "unit", "product", "a_piece"), "a_piece"),
    **dict.fromkeys(("order", "job"), "total"),
    "cycle": "a_cycle",
    "batch": "a_batch",
    "load": "a_batch",
}
_ROMAN = {"c": "100", "m": "1000", "k": "1000"}  # as in "Hrs/M"
_TABLES_OF_STEPS = ({"production", "order"}, {"operation"})
_OF_TIMES = {"time", "setup", "run", "cycle", "wait", "queue", "move", "handling"}


@dataclass(frozen=True)
class Header:
    terms: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()  # words that are in no list
    numbered: bool = False  # as in "Machine 2"
    unit: int | None = None  # in seconds
    pieces: int = 1  # that a time is for, as in "min/100 pcs"
    guessed: frozenset[str] = frozenset()  # the terms of words that are taken for others

    @cached_property
    def scores(self) -> dict[str, float]:
        """From 0 to 1, for the roles that have any."""
        found = ((role, self._score(field)) for role, field in FIELDS.items())
        return {role: score for role, score in found if score}

    @property
    def is_foreign(self) -> bool:
        """Whether it says nothing for or against any field."""
        return self.terms - self.guessed <= _NEUTRAL | {"id", "name"}

    @property
    def role(self) -> str | None:
        """The first that it speaks for."""
        return next(filter(self.speaks_for, self.scores), None)

    def speaks_for(self, *roles: str) -> bool:
        return any(self.scores.get(role, 0) >= SURE for role in roles)

    def may_be(self, *roles: str) -> bool:
        return any(self.scores.get(role, 0) >= POSSIBLE for role in roles)

    def _score(self, field: Field) -> float:
        rest = self.terms - _NEUTRAL - set(field.also.split())
        examples = _examples(field.headers, field.hints)
        best = max(
            (s * _CONTRARY ** len(rest - e) for s, e in examples if e <= self.terms), default=0
        )
        units = sum(word in MEASURES for word in self.unknown) if field.cell == Cell.MEASURE else 0
        if unknown := len(self.unknown) - units + self.numbered:
            best *= _UNKNOWN * _FURTHER_UNKNOWN ** min(unknown - 1, 2)
        return best * _GUESSED ** len(self.guessed)


@cache
def _examples(headers: str, hints: str) -> list[tuple[float, set[str]]]:
    tiers = [*((1 - TIER * n, tier) for n, tier in enumerate(headers.split(";"))), (_HINT, hints)]
    return [
        (score, set(each.split()))
        for score, tier in tiers
        for each in tier.split("|")
        if each.strip()
    ]


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """ERPs add where a field comes from, which says nothing of its meaning."""
    if len(text) > _LONGEST_HEADER:
        return Header(unknown=(text,))
    whole = _parse(text)
    if (bare := re.sub(r"(?<=\w)\(s\)", "", text, flags=re.I)) != text and (
        (own := _parse(bare)).unit or not own.terms & _OF_TIMES
    ):
        whole = own  # a plural, and no seconds
    if whole.role and not (whole.speaks_for("job") and "/" in text):
        return whole
    if found := re.fullmatch(r"(.+) \(([A-Z]{3}[A-Z\d]{2})\)", text):  # SAP's technical name
        return whole if plain(found[2]) in UNITS else _parse(found[1])
    # "Work Orders/Work Center" in Odoo, and "Workstation (Operations)" in ERPNext.
    for pattern in (r"(?P<table>[^/]+)/(?P<own>.+)", r"(?P<own>.+) \((?P<table>[^()]+)\)"):
        if found := re.fullmatch(pattern, text):
            table, own = _parse(found["table"]), _parse(found["own"])
            if table.terms in _TABLES_OF_STEPS and not table.unknown and own.role:
                is_step = own.terms in _TABLES_OF_STEPS and own.speaks_for(
                    "job"
                )  # Odoo's "Work Order"
                return Header(frozenset({"operation", "name"})) if is_step else own
    return whole


def _parse(text: str) -> Header:
    words = words_of(text)
    if whole := WHOLE.get(" ".join(words)):
        return Header(frozenset(whole.split()), unit=86400 if "day" in whole else None)
    found = tokens_of(words)
    tokens = [token.word for token in found]
    terms: set[str] = set()
    unknown, numbered, unit, pieces, per = [], False, None, 1, False
    for place, token in enumerate(tokens):
        meaning = look_up(token, TERMS) or {"std": "standard", "min": "minimum"}.get(token)
        if token in PER or token == "/":
            per = True
            continue
        if per and unit == 3600 and token in _ROMAN:
            token = _ROMAN[token]
        if per and token.isdecimal() and len(token) < 7 and int(token):
            terms.add("a_piece")
            pieces = int(token)
            continue
        if is_unit(tokens, place):
            # "Time / min" names its unit, whereas "pcs / min" and "hours / day" are rates.
            if unit and len(token) == 1 and not per:
                continue  # a stray letter does not beat a word
            is_rate = per and (unit or "time" not in terms)
            terms.add("a_time" if is_rate else "time")
            unit = SECONDS[token]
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
        per = (
            per
            and meaning in ("machine", "person")
            and (tokens[place - 1] != "/" or "pieces" in terms)
        )  # "per machine hour"
    unit = unit or (3600 if "hourly" in terms else 60 if "a_minute" in terms else None)
    guessed = frozenset(
        (look_up(each.word, TERMS) or "").partition(" ")[0] for each in found if each.is_guess
    )
    return Header(frozenset(terms), tuple(unknown), numbered, unit, pieces, guessed)
