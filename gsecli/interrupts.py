"""A signal that asks a run to stop is never lost.

Python raises `KeyboardInterrupt` wherever the main thread happens to be. There a C extension may turn it into another
error, and a finaliser or a callback drops it. So it is remembered, and raised again until it gets out.
"""

import _thread
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))

_FRAGILE = ("importlib._bootstrap", "llvmlite", "numba.core.serialize")
"""An exception in these leaves a library half loaded, or machine code with a null pointer. So it waits for them."""
_SECONDS_BETWEEN_REMINDERS = 0.01
_SECONDS_TO_TIDY = 2.0
"""A signal often comes twice, to the process and to its group. One that comes later than this waits for nothing."""

Handler = Callable[[int, FrameType | None], Any]


def _fragile_depth(frame: FrameType | None) -> int:
    callers = traceback.walk_stack(frame) if frame else ()
    return sum(str(caller.f_globals.get("__name__")).startswith(_FRAGILE) for caller, _ in callers)


class _Watch:
    """Stands in for the signals' handlers, and remembers what they raise."""

    def __init__(self, handlers: dict[int, Handler]) -> None:
        self._handlers = handlers
        self._outer_depth, self._outer_error = _fragile_depth(sys._getframe()), sys.exception()
        self.stop: BaseException | None = None
        self.holds = 0
        self._since = 0.0
        self._reminded = self._ended = False
        self._reminder: threading.Thread | None = None

    def __call__(self, number: int, frame: FrameType | None) -> None:
        reminded, self._reminded = self._reminded, False
        if self.stop is None:
            try:
                self._handlers[number](number, frame)
                return
            except BaseException as stop:
                self.stop, self._since = stop, time.monotonic()
            self.holds += 1
            self._reminder = threading.Thread(target=self._remind, args=(number,), daemon=True)
            self._reminder.start()
            self.holds -= 1
        elif not reminded and time.monotonic() > self._since + _SECONDS_TO_TIDY and not self._ended:
            raise self.stop
        elif sys.exception() is not self._outer_error:
            return  # It is on its way out, and must not break the tidying up.
        if self._can_stop_in(frame):
            raise self.stop

    def _can_stop_in(self, frame: FrameType | None) -> bool:
        # Raised at the very edge of a `with` block, an exception would skip the block's tidying up.
        at_edge = frame is not None and frame.f_globals.get("__name__") in ("contextlib", __name__)
        return not (self.holds or at_edge or _fragile_depth(frame) > self._outer_depth)

    def _remind(self, number: signal.Signals) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_REMINDERS)
            if self._ended:
                return
            self._reminded = True
            _thread.interrupt_main(number)

    def end(self) -> None:
        self._ended = True
        if self._reminder:
            self._reminder.join()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)


_watch: _Watch | None = None


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def raise_if_interrupted() -> None:
    """Raise if a signal has asked the run to stop. Call it before recording a failure or replacing results."""
    if _watch and _watch.stop and _in_main_thread():
        raise _watch.stop


@contextmanager
def interruptible() -> Iterator[None]:
    """Make sure that what a stop signal's handler raises within the block comes out of it. Blocks may be nested."""
    global _watch
    if _watch or not _in_main_thread():
        yield
        return
    handlers: dict[int, Handler] = {n: handler for n in STOP_SIGNALS if callable(handler := signal.getsignal(n))}
    _watch = watch = _Watch(handlers)
    try:
        for number in handlers:
            signal.signal(number, watch)
        yield
    finally:
        _watch = None
        watch.holds += 1
        watch.end()
        if watch.stop:
            raise watch.stop


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Keep a short step from being left half done. A stopped run does not begin it, or stops just after it."""
    with interruptible():
        watch = _watch if _in_main_thread() else None
        raise_if_interrupted()
        if watch:
            watch.holds += 1
        try:
            yield
        finally:
            if watch:
                watch.holds -= 1
        raise_if_interrupted()
