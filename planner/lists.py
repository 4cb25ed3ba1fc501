"""Several names in one cell or form field, as "Saw, Mill" or "2 × Machinists, welding"."""

import csv
import re
from collections.abc import Iterable, Mapping

_UNITS = re.compile(r"(\d{1,7}(?:\.\d{1,9})?|\.\d{1,9}) ?[×x*] (.+)", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"((?:^|[,;] ?)\d),(\d{1,3} ?[×x*] )")
_PAIR = re.compile(r"((?:\\.|[^\\=])+?) ?= ?(.+)", re.DOTALL)


def join_names(names: Iterable[str]) -> str:
    """A name that could be misread stands in quotes."""

    def quoted(name: str) -> str:
        is_plain = name == name.strip() and not re.search('[,;"]', name)
        return name if is_plain else '"' + name.replace('"', '""') + '"'

    return ", ".join(map(quoted, names))


def split_names(text: str) -> list[str]:
    """Commas or semicolons part them."""
    if '"' not in text:
        return [name for part in re.split("[,;\n]", text) if (name := part.strip())]
    [names] = csv.reader(
        [text.replace("\n", " ").replace("\r", " ").strip()], skipinitialspace=True
    )
    return [name for name in names if name.strip()]


def join_uses(uses: Mapping[str, float]) -> str:
    return join_names(
        name if units == 1 and not _UNITS.fullmatch(name) else f"{units:.10g} × {name}"
        for name, units in uses.items()
    )


def split_uses(text: str) -> dict[str, float]:
    """A share may have a decimal comma, as in "0,5 × Machinists"."""
    uses: dict[str, float] = {}
    for entry in split_names(_DECIMAL_COMMA.sub(r"\1.\2", text)):
        units, name = found.groups() if (found := _UNITS.fullmatch(entry)) else (1, entry)
        total = round(uses.get(name, 0) + float(units), 9)
        uses[name] = int(total) if total.is_integer() else total
    return uses


def join_pairs(pairs: Mapping[str, str]) -> str:
    """Such as "colour = white, base = water"."""
    escaped = (re.sub(r"([\\=])", r"\\\1", name) for name in pairs)
    return join_names(map(" = ".join, zip(escaped, pairs.values(), strict=True)))


def split_pairs(text: str) -> dict[str, str]:
    pairs = {}
    for entry in split_names(text):
        if not (found := _PAIR.fullmatch(entry)):
            raise ValueError("is not a list such as “colour = white, base = water”")
        pairs[re.sub(r"\\(.)", r"\1", found[1])] = found[2]
    return pairs
