"""Reads numbers from a text file while remembering which line they came from."""

import re

from solvers.model.errors import InputError
from solvers.model.limits import MAX_OPERATIONS, MAX_TICKS

Line = tuple[int, list[str]]

_MAX_WORDS = 4_000_000
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,20}(\.0*)?")


class LineError(InputError):
    """`reached` counts the words that were understood, to tell which format was most likely."""

    def __init__(self, line: int, cause: str, reached: int = 0) -> None:
        super().__init__(f"Line {line}: {cause}.")
        self.reached = reached


def split_lines(text: str) -> list[Line]:
    """The words of each line that is neither empty nor a comment, with its number."""
    if (
        text.count("\n") + text.count("\r") > 5 * MAX_OPERATIONS
        or len(text.split(None, _MAX_WORDS)) > _MAX_WORDS
    ):
        raise InputError(
            f"The file has more lines or numbers than {MAX_OPERATIONS:,} operations need."
        )
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))
    numbered = ((n, line.partition("#")[0].split()) for n, line in enumerate(lines, 1))
    return [(number, words) for number, words in numbered if words]


class Cursor:
    """A row of a format may wrap over several lines, but it must end where a line ends."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self._index = 0
        self._column = 0
        self._reached = 0
        self._row = ""
        self._row_index = 0
        self.line = lines[0][0]

    @property
    def at_end(self) -> bool:
        return self._index == len(self._lines)

    @property
    def words(self) -> list[str]:
        """What is left of the current line."""
        return [] if self.at_end else self._lines[self._index][1][self._column :]

    @property
    def at_text(self) -> bool:
        return not self.at_end and not self.words[0].lstrip("+-")[:1].isdigit()

    def skip_line(self) -> None:
        self.line = self._lines[self._index][0]
        self._index, self._column = self._index + 1, 0

    def expect_heading(self, heading: str) -> None:
        self.begin_row(f"the heading {heading!r}")
        if not " ".join(self.words).lower().startswith(heading.lower()):
            raise self.fault(f"expected the heading {heading!r}")
        self.skip_line()

    def begin_row(self, row: str) -> None:
        if self.at_end:
            raise LineError(self.line, f"the file ends before {row}", self._reached)
        self._row, self._row_index = row, self._index
        self.line = self._lines[self._index][0]

    def end_row(self) -> None:
        if self._column:
            raise self.fault(f"{self._row} has {len(self.words)} more number(s) than expected")

    def number(self, what: str, least: int = 0, most: int = MAX_TICKS) -> int:
        if self.at_end:
            raise self.fault(f"{self._row} ends early; {what} is missing")
        self.line, words = self._lines[self._index]
        word = words[self._column]
        if not _WHOLE_NUMBER.fullmatch(word):
            raise self.fault(f"{what} in {self._row} must be a whole number, not {word[:30]!r}")
        value = int(word.partition(".")[0])
        if not least <= value <= most:
            raise self.fault(f"{what} in {self._row} is {value}; it must be {least} to {most:,}")
        self._reached += 1
        self._column += 1
        if self._column == len(words):
            self.skip_line()
        return value

    def row(
        self, row: str, what: str, count: int, least: int = 0, most: int = MAX_TICKS
    ) -> list[int]:
        self.begin_row(row)
        values = [self.number(what, least, most) for _ in range(count)]
        self.end_row()
        return values

    def expect_end(self) -> None:
        if not self.at_end:
            self.begin_row("")
            raise self.fault("the file goes on after all that its header announced")

    def fault(self, cause: str) -> LineError:
        first = self._lines[self._row_index][0]
        if self.line > first:
            cause = (
                f"{self._row} is too short, or else it goes on to line {self.line}, where {cause}"
            )
        return LineError(first, cause, self._reached)
