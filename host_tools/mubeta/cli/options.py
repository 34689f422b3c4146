"""Arguments and options that several commands share. Those for recordings are in `reading`."""

from pathlib import Path
from typing import Annotated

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
