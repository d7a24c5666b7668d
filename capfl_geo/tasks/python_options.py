"""The options as keywords of the public functions: checked, documented, and spelt as in Python."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping

from capfl_geo.progress import warn_caller
from capfl_geo.scenario.record import Option
from capfl_geo.scenario.scenario import CHOICES, OPTIONS, python_options, unknown_option
from capfl_geo.spelling import Arguments, Returned, in_python, keyword_of, python_errors


def takes_options(kind: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Decorate a function whose ``**options`` are those that `python_options` lists for `kind`.

    `help` then shows each with its type and meaning. A misspelt option is an error, and one that this
    function does not use gets a warning.
    """
    taken = python_options(kind)

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if name != "options"}

        @functools.wraps(function)
        def checking(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            for name, value in keywords.items():
                if (keyword := keyword_of(name)) not in {*OPTIONS, *own}:
                    raise unknown_option(name, [*taken, *own])
                if keyword not in {*taken, *own} and value is not None and value is not False:
                    warn_caller(f"{function.__name__} does not use `{keyword}`.")
            return function(*arguments, **keywords)

        public = python_errors(dict.fromkeys(own, ()) | CHOICES)(checking)
        listed = {keyword: declared for keyword, declared in taken.items() if keyword not in own}
        parameters = [*own.values(), *(_parameter(*item) for item in listed.items())]
        public.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        public.__doc__ = f"{inspect.getdoc(function)}\n\n{_described(listed)}"
        return public

    return decorate


def _parameter(keyword: str, declared: Option) -> inspect.Parameter:
    return inspect.Parameter(
        keyword, inspect.Parameter.KEYWORD_ONLY, default=declared.default, annotation=declared.python_type
    )


def _described(options: Mapping[str, Option]) -> str:
    lines = ["Other Parameters", "----------------"]
    for keyword, declared in options.items():
        meaning = in_python(declared.help_with_default, CHOICES)
        lines += [
            f"{keyword} : {declared.kind.python_type}",
            textwrap.indent(textwrap.fill(meaning, 90), "    "),
        ]
    return "\n".join(lines)
