"""The errors that capfl raises."""

from capfl_geo.wording import sentence


class CapflError(Exception):
    """Base of every error that capfl raises on purpose."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        # The public functions respell the options in the message for Python. The terminal shows this one.
        self._for_prompt = message


class InputError(CapflError, ValueError):
    """A file or an option cannot be used as given; the message says where, and how to mend it."""


class Infeasible(CapflError):
    """It is proved that no plan keeps the limits.

    Attributes
    ----------
    remedies : dict
        Keywords and values, such as ``{"outliers": 455, "max_sites": 5}``. With any one of these changes,
        a plan was found. Each is the smallest change that was found in the time allowed.
    """

    def __init__(self, message: str = "", *, cause: str | None = None) -> None:
        super().__init__(message)
        self.remedies: dict[str, object] = {}
        # The message without its advice, which rests on bounds alone and gives way to remedies.
        self._cause = cause or message


class NoPlanFound(CapflError):
    """The search ended without a plan, though one may exist."""


class Interrupted(NoPlanFound):
    """Ctrl-C, or a request to stop, came before the first plan."""

    def __init__(self, message: str = "The search was interrupted before it had a plan.") -> None:
        super().__init__(message)


class CheckFailed(CapflError):
    """A plan failed the independent check: a bug in capfl, or a saved result that was changed."""


def no_plan(cause: str, advice: str) -> Infeasible:
    """The error for these two clauses."""
    said = f"No plan exists: {cause}."
    return Infeasible(f"{said} {sentence(advice)}", cause=said)


def message_for_prompt(error: CapflError) -> str:
    """The error's message, with options spelt as on the command line."""
    return error._for_prompt
