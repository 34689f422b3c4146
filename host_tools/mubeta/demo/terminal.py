"""The demo in a terminal: a live panel, or plain lines where output goes to a file or a pipe."""

import contextlib
from collections.abc import Callable, Iterator

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from mubeta.demo.watch import Entry, Watch
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.decision import IDLE

_BAR_CELLS = 36
_LOG_LINES = 6


@contextlib.contextmanager
def open_view(watch: Watch, title: str, legend: str) -> Iterator[Callable[[], None]]:
    """Yield a function that brings the view up to date."""
    console = Console()
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False) as live:
            plain = console.options.ascii_only
            yield lambda: live.update(_panel(watch, title, legend, plain), refresh=True)
    else:
        print(f"{title} ({legend})", flush=True)
        yield _Lines(watch).print_news


class _Lines:
    """Each entry of the log, and the scores once a second."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._entries = self._second = 0

    def print_news(self) -> None:
        watch = self._watch
        news, self._entries = watch.log[self._entries :], len(watch.log)
        if (second := int(time_s := watch.act.time_s)) != self._second:
            self._second = second
            scores = "  ".join(f"{name} {score:.2f}" for name, score in watch.bars.items())
            news.append(
                Entry(time_s, watch.bars_name, scores + f"  ({watch.reason})" * bool(watch.reason))
            )
        for entry in news:
            print(_line(entry), flush=True)


def _panel(watch: Watch, title: str, legend: str, plain: bool) -> Panel:
    full, empty = "#." if plain else "█░"
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(no_wrap=True)
    cue = Text(f"imagine {watch.doing}", "bold cyan") if watch.doing else Text("rest")
    grid.add_row("cue", cue)
    reason = printable(watch.reason or "")
    grid.add_row("signal", Text(f"{reason}: no commands", "yellow") if reason else "good")
    grid.add_row()
    for name, score in watch.bars.items():
        cells = round(score * _BAR_CELLS) if 0 <= score <= 1 else 0
        bar = (full * cells, "cyan" * (name != IDLE)), (empty * (_BAR_CELLS - cells), "dim")
        grid.add_row(Text(printable(name)), Text.assemble(*bar, f" {score:.2f}"))
    grid.add_row()
    lamp = ("  ON  ", "bold black on bright_yellow") if watch.lamp_on else (" off  ", "reverse dim")
    grid.add_row("lamp", Text.assemble(lamp, (f"  {legend}", "dim")))
    lines = [_line(entry) for entry in watch.log[-_LOG_LINES:]]
    log = Text("\n" + "\n".join(lines + [""] * (_LOG_LINES - len(lines))), no_wrap=True)
    subtitle = f"{watch.act.time_s:.0f} s; Ctrl-C ends it"
    return Panel(Group(grid, log), title=Text(title, "bold"), subtitle=subtitle, width=78)


def _line(entry: Entry) -> str:
    return printable(f"{entry.time_s:6.1f} s  {entry.kind:<8} {entry.text}")
