"""What is learnt about one file while it is read, so that all its problems are reported at once.

Every choice that is made for the planner goes through `Findings`. A reading that has evidence and no
plausible rival is recorded with `choose`. Any other is put to the planner with `ask`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from capfl_geo.errors import InputError
from capfl_geo.wording import quoted, some_of

Answer = Mapping[str, str]
"""The options that settle a question one way, such as {"--matrix-rows": "sites"}."""


@dataclass(frozen=True)
class Choice:
    """One thing that was decided for the planner, such as which column holds the ids."""

    topic: str
    value: str
    reason: str


@dataclass(frozen=True)
class Question:
    """A doubt that only the planner can settle, and each way to settle it."""

    text: str
    answers: tuple[Answer, ...]


class DoubtfulReading(InputError):
    """A file can be read in several ways. `questions` holds them as data, for a front end to offer."""

    def __init__(self, message: str, questions: Sequence[Question] = ()) -> None:
        super().__init__(message)
        self.questions = tuple(questions)


@dataclass
class Findings:
    """Each problem and warning is one or more whole sentences, without the file's name."""

    name: str
    """What messages call the file."""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Oddities that the planner should check."""
    facts: dict[str, str] = field(default_factory=dict)
    """What `capfl inspect` shows of the file, such as {"Format": "GeoJSON"}. It includes the choices."""
    choices: dict[str, Choice] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)

    def choose(self, topic: str, value: str, reason: str) -> None:
        self.facts[topic] = value
        self.choices[topic] = Choice(topic, value, reason)

    def ask(self, doubt: str, answers: Iterable[Answer], *, advice: str | None = None) -> None:
        """Record a problem that the answers would settle. Without `advice`, the message lists them."""
        answers = tuple(answers)
        listed = ", or ".join(map(as_options, answers[:6]))
        self.problems.append(f"{doubt} {advice or f'Give {listed}.'}")
        self.questions.append(Question(self.problems[-1], answers))

    @property
    def read_as(self) -> tuple[Choice, ...]:
        return tuple(self.choices.values())

    def error(self, problem: str) -> InputError:
        """The error for a problem that ends the reading, with those found before it."""
        self.problems.append(problem)
        return self.refusal()

    def close(self) -> tuple[str, ...]:
        """Raise the problems if there are any; otherwise give the warnings, each with the file's name."""
        if self.problems:
            raise self.refusal()
        return tuple(f"{self.name}: {warning}" for warning in dict.fromkeys(self.warnings))

    def refusal(self) -> InputError:
        """The error for the problems that have been found."""
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            message = f"{self.name}: {problems[0]}"
        else:
            message = "\n- ".join([f"{self.name} has {len(problems)} problems:", *problems])
        questions = {question.text: question for question in self.questions if question.text in problems}
        return DoubtfulReading(message, list(questions.values())) if questions else InputError(message)


def as_options(answer: Answer) -> str:
    """The answer as it is typed. Values are quoted, since most are the planner's own column names."""
    return " ".join(f"{option} {quoted(' '.join(value.split()), 200)}" for option, value in answer.items())


def rows_named(numbers: Sequence[object], noun: str = "row") -> str:
    """``row 3``, or ``rows 3, 8, 9, 12, 20 and 40 more``."""
    return f"{noun}{'' if len(numbers) == 1 else 's'} {some_of(numbers)}"
