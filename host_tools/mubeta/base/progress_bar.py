"""A progress bar on standard error, drawn only on a terminal."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Annotated

from typer import Option

from mubeta.base.parallel import Progress

Jobs = Annotated[int, Option(min=-1, max=256, metavar="N", help="Cores to use; -1 for all.")]


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress  # slow to load
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(console=console, transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
