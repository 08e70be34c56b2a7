"""Progress and tables on the terminal. Text is never read as markup."""

import signal
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table

_PLAIN_LINE_EVERY_S = 5.0


@contextmanager
def progress(label: str, total: float, unit: str = "s") -> Iterator[Callable[..., None]]:
    """Yields update(done, note=""): a live line on a terminal, an occasional one in a log."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=16),
        TextColumn(
            "{task.completed:.0f}/{task.total:.0f} " + unit + "  {task.fields[note]}", markup=False
        ),
    )
    live = console.is_terminal
    with Progress(
        *columns, console=console, transient=True, disable=not live, refresh_per_second=4
    ) as bar:
        task, printed = bar.add_task(label, total=total, note=""), time.monotonic()

        def update(done: float, note: str = "") -> None:
            nonlocal printed
            if live:
                bar.update(task, completed=done, note=note)
            elif time.monotonic() - printed >= _PLAIN_LINE_EVERY_S:
                printed = time.monotonic()
                console.print(f"{label} {done:.0f}/{total:.0f} {unit}  {note}", soft_wrap=True)

        yield update


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = console.width if console.is_terminal else 1000
    console.print(table)


@contextmanager
def interruptions() -> Iterator[list[int]]:
    """Note Ctrl-C instead of raising it, so that a second one cannot cut the shutdown short."""
    seen: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [
        signal.signal(number, lambda received, _: seen.append(received)) for number in numbers
    ]
    try:
        yield seen
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
