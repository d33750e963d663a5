"""Plain-text output. Results go to standard output, and progress, warnings and errors to standard error."""

import io
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from transship.errors import LOG, InputError
from transship.progress import Progress, every, latest_activity
from transship.wording import plain

if TYPE_CHECKING:
    import pandas as pd

PROGRESS_SECONDS = 1.5
PROGRESS_GROWTH = 3  # off a terminal, a line comes once the time has grown so many times, so a log has few
STOP_SECONDS = 1.2  # the time allowed for tidying up after Ctrl-C


def escape_what_cannot_be_shown() -> None:
    """Escape the characters that the console's code page lacks, instead of failing on them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _write(stream: Any, line: str) -> None:
    try:
        print(line, file=stream, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would try again as it exits
        if stream is sys.stdout:
            raise InputError(f"The output cannot be written: {error.strerror}. Send it elsewhere.") from None


def say(*lines: str) -> None:
    for line in lines:
        indent = len(line) - len(line.lstrip(" "))
        _write(sys.stdout, " " * indent + plain(line))


def tell(line: str) -> None:
    _write(sys.stderr, plain(line))


def complain(message: str) -> None:
    for line in f"Error: {message}".split("\n"):
        tell(line)


def say_json(document: Any) -> None:
    _write(sys.stdout, json.dumps(document, indent=2, allow_nan=False))


def say_table(table: "pd.DataFrame", words: int = 1) -> None:
    """Print a table, with its first ``words`` columns aligned left. No cell is cut or wrapped."""
    from rich.cells import cell_len

    rows = [[plain(str(cell)) for cell in row] for row in (table.columns, *table.to_numpy())]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            cell + gap if column < words else gap + cell
            for column, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        )
        _write(sys.stdout, "  ".join(cells).rstrip())


class _Log(logging.Handler):
    """Prints each message once, since a sweep may read a file or prepare a policy many times."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._said:
            self._said.add(message)
            tell(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


@contextmanager
def show_log() -> Iterator[None]:
    LOG.setLevel(logging.INFO)
    handler = _Log()
    LOG.addHandler(handler)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(logging.NOTSET)


@contextmanager
def progress(title: str) -> Iterator[Progress]:
    """Show a job's progress and activity, as a bar on a terminal and as occasional lines elsewhere."""
    done: float | None = None
    started = time.monotonic()

    def report(share: float) -> None:
        nonlocal done
        done = share

    if sys.stderr.isatty():
        from rich import progress as bars
        from rich.console import Console

        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
        )
        bar = bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True)
        task = bar.add_task(title, total=None)

        def redraw() -> None:
            bar.update(task, description=plain(latest_activity() or title), total=done and 1, completed=done)

        with _quick_interrupt(), bar, every(0.2, redraw):
            yield report
        return

    said_at = 0.0
    has_said_a_share = False

    def say_how_far() -> None:
        nonlocal said_at, has_said_a_share
        seconds = time.monotonic() - started
        is_news = done is not None and not has_said_a_share
        if seconds >= PROGRESS_GROWTH * said_at or is_news:
            said_at = seconds
            has_said_a_share = done is not None
            parts = (title if done is None else f"{title}: {done:.0%}"), latest_activity()
            tell(f"{'. '.join(filter(None, parts))} ({seconds:.0f} s)")

    with _quick_interrupt(), every(PROGRESS_SECONDS, say_how_far):
        yield report


@contextmanager
def _quick_interrupt() -> Iterator[None]:
    """Make Ctrl-C end the process within `STOP_SECONDS`.

    Otherwise a compiling thread holds up the exit, and a library may swallow the interrupt or turn it into
    another error.
    """
    deadline = threading.Timer(STOP_SECONDS, os._exit, [130])
    deadline.daemon = True

    def interrupt(*_: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        deadline.start()
        raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if deadline.is_alive():
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
