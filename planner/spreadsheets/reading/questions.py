"""What the files leave open is asked, and each answer is kept with the mapping."""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Literal, NamedTuple

NONE = "none"


class Option(NamedTuple):
    value: str  # what an answer gives
    label: str
    example: str = ""
    effect: str = ""  # the orders, work and dates that it gives


@dataclass(frozen=True)
class Question:
    """An `open` question stops the import. An `assumed` one stops it only where someone can be
    asked at once, and a `settled` one has been answered by the planner or the file."""

    key: str
    text: str
    options: tuple[Option, ...]
    state: Literal["open", "assumed", "settled"]
    answer: str | None
    several: bool = False  # the answer is a comma-separated list of values
    ticked: tuple[str, ...] = ()  # the values to begin with, while such a question is open

    @property
    def is_about_a_column(self) -> bool:
        return self.key.startswith("role")

    @property
    def chosen(self) -> list[str]:
        if self.answer is None:
            return list(self.ticked)
        return self.answer.split(",") if self.several else [self.answer]


class Interview:
    """Collects the questions of one import, and gives the answers that are known."""

    def __init__(
        self, answers: dict[str, str], released: bool = False, immaterial: Set[str] = frozenset()
    ) -> None:
        """`released` says that the mapping is from before there were questions.

        The answers to an `immaterial` question all come to the same.
        """
        self.answers, self._released, self._immaterial = answers, released, immaterial
        self.questions: dict[str, Question] = {}
        self.used: set[str] = set()  # the keys of answers that gave a column its role unasked

    def ask(
        self,
        key: str,
        text: str,
        options: Iterable[Option],
        *,
        evident: str | None = None,
        assume: str | None = None,
        formerly: str | None = None,
        several: bool = False,
        ticked: Iterable[str] = (),
    ) -> str | None:
        """The answer, or None while the question is open.

        Without an answer, `evident` is what the file shows, and `assume` what a script goes on
        with. `formerly` is what release 0.1.0 did, which its saved mappings still mean.
        """
        if key in self.questions:
            return self.questions[key].answer
        options = tuple(options)
        if formerly and self._released:
            self.answers.setdefault(key, formerly)
        answer = self.answers.get(key)
        given = set(answer.split(",") if several and answer else [answer])
        if answer is not None and not given <= {option.value for option in options}:
            text, answer, evident, assume = f"“{answer}” is not a choice. {text}", None, None, None
        if key in self._immaterial:
            evident = options[0].value
        state: Literal["open", "assumed", "settled"]
        state = "settled" if answer or evident else "assumed" if assume else "open"
        answer = answer or evident or assume
        self.questions[key] = Question(key, text, options, state, answer, several, tuple(ticked))
        return answer

    def forget(self, key: str) -> None:
        """For an answer that now stands elsewhere in the mapping."""
        self.answers.pop(key, None)
        self.questions.pop(key, None)

    @property
    def is_waiting(self) -> bool:
        return any(question.state == "open" for question in self.questions.values())
