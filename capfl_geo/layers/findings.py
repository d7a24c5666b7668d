"""What is learnt about one file while it is read, so that all its problems are reported at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from capfl_geo.errors import InputError
from capfl_geo.wording import some_of


@dataclass
class Findings:
    """Each entry is one or more whole sentences, without the file's name."""

    name: str
    """What messages call the file."""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Guesses and oddities that the planner should check."""
    facts: dict[str, str] = field(default_factory=dict)
    """How the file was read, for `capfl inspect`: {"Separator": "semicolon"}."""

    def error(self, problem: str) -> InputError:
        """The error for a problem that ends the reading, with those found before it."""
        self.problems.append(problem)
        return self._error()

    def close(self) -> tuple[str, ...]:
        """Raise the problems if there are any; otherwise give the warnings, each with the file's name."""
        if self.problems:
            raise self._error()
        return tuple(f"{self.name}: {warning}" for warning in dict.fromkeys(self.warnings))

    def _error(self) -> InputError:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            return InputError(f"{self.name}: {problems[0]}")
        return InputError("\n- ".join([f"{self.name} has {len(problems)} problems:", *problems]))


def rows_named(numbers: Sequence[object], noun: str = "row") -> str:
    """``row 3``, or ``rows 3, 8, 9, 12, 20 and 40 more``."""
    return f"{noun}{'' if len(numbers) == 1 else 's'} {some_of(numbers)}"
