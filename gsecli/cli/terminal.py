"""The two output streams. Users' text reaches them as text: no markup and no control codes."""

import logging
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gsecli.errors import GsecliError, unexpected
from gsecli.interrupts import STOP_SIGNALS, interruptible
from gsecli.wording import printable

INTERRUPTED = 130
_USUAL_WIDTH = 80


def is_interactive(stream: TextIO) -> bool:
    """Whether a stream may have colour and a progress bar."""
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def console(stream: TextIO) -> Console:
    """A console on which users' text stays text. Off a terminal it is 80 columns wide, or as `COLUMNS` says."""
    return Console(
        file=stream,
        force_terminal=is_interactive(stream),
        width=None if stream.isatty() or os.environ.get("COLUMNS", "").isdigit() else _USUAL_WIDTH,
        markup=False,
        emoji=False,
        highlight=False,
    )


def new_table() -> Table:
    """An empty table in the terminal's style, with two spaces between its columns."""
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))


def note(message: str, prefix: str = "", style: str = "") -> None:
    """Print a line on standard error."""
    console(sys.stderr).print(Text.assemble((prefix, style), printable(message)), soft_wrap=True)


def warn(message: str) -> None:
    """Print a warning."""
    note(message, "warning: ", "bold yellow")


def complain(message: str) -> None:
    """Print an error."""
    note(message, "error: ", "bold red")


def _stop_quietly(number: int, frame: object) -> None:
    """Worker pools that are torn down mid-task complain from their own threads. None of it is news to the user."""
    logging.disable()
    warnings.simplefilter("ignore")
    threading.excepthook = lambda arguments: None
    sys.unraisablehook = lambda arguments: None
    raise KeyboardInterrupt


@contextmanager
def _stopped_by_signals(debug: bool) -> Iterator[None]:
    """A batch system's SIGTERM and a closed terminal's SIGHUP deserve the same tidy stop as Ctrl-C."""
    stop = signal.default_int_handler if debug else _stop_quietly
    numbers = [n for n in STOP_SIGNALS if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]  # nohup
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        with interruptible():
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def reporting_errors(debug: bool, if_interrupted: str = "Interrupted.") -> Iterator[None]:
    """Turn whatever ends a command into a message and an exit status."""
    try:
        with _stopped_by_signals(debug):
            yield
    except KeyboardInterrupt:
        note(if_interrupted)
        raise typer.Exit(INTERRUPTED) from None
    except typer.Exit:
        raise
    except Exception as error:
        if debug:
            traceback.print_exc()
        known = error if isinstance(error, GsecliError) else GsecliError(unexpected(error))
        for problem in known.problems:
            complain(problem)
        raise typer.Exit(known.exit_status) from None
