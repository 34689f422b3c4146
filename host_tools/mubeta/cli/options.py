"""Arguments and options that several commands share. `reading` and `login` hold two groups."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool, Option("--force", help="Replace the file to be written, if it exists.")]
ModelFile = Annotated[Path, Argument(metavar="MODEL")]
ModelOutput = Annotated[Path, Option("-o", "--output", metavar="MODEL", help="The file to write.")]
FalsePerMin = Annotated[
    float | None,
    Option(
        metavar="N",
        help="False commands allowed an idle minute; 0.2 to drive. "
        "Default: 1, or less if that earns a better grade.",
    ),
]
CueCount = Annotated[int, Option(help="Cues of each class.")]
CueSeconds = Annotated[float, Option(help="The length of a cue.")]

Command = Callable[..., None]


def with_options(name: str, group: type, *without: str) -> Callable[[Command], Command]:
    """Give a command a dataclass's fields as options, less some, as its argument `name`."""
    shared = [field for field in fields(group) if field.name not in without]

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(**given: Any) -> None:
            gathered = group(**{field.name: given.pop(field.name, None) for field in shared})
            function(**{name: gathered}, **given)

        keyword = inspect.Parameter.KEYWORD_ONLY
        own = inspect.signature(function, eval_str=True).parameters.values()
        parameters = [p.replace(kind=keyword) for p in own if p.name != name] + [
            inspect.Parameter(f.name, keyword, default=None, annotation=f.type) for f in shared
        ]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


Population = Annotated[
    Path | None,
    Option(
        "--population",
        metavar="FILE",
        help="Other people's statistics, in place of the shipped ones.",
    ),
]
