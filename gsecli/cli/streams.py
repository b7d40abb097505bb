"""Standard output and error, made so that a reader who leaves changes neither the work nor the exit status."""

import errno
import io
import os
import stat
import sys
from typing import Any, TextIO

from gsecli.errors import OutputError


class _Outlet(io.FileIO):
    """After its first failure it drops all that it is given."""

    def __init__(self, descriptor: int, *, holds_results: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._holds_results, self._failed = holds_results, False
        self._is_device = stat.S_ISCHR(os.fstat(descriptor).st_mode)  # A closed terminal denies that it is one.

    def write(self, data: Any) -> int:
        if not self._failed:
            try:
                return super().write(data)
            except OSError as error:
                self._failed = True
                reader_left = isinstance(error, ConnectionError) or (self._is_device and error.errno == errno.EIO)
                if self._holds_results and not reader_left:
                    raise OutputError(f"Standard output failed: {error.strerror}.") from error
        return len(data)


def _guarded(stream: TextIO | None, *, holds_results: bool) -> TextIO:
    if stream is None:  # Closed from the start, as by `>&-`.
        return os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", errors="replace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.flush()
    if not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):  # Such as a Windows console.
        stream.reconfigure(errors="replace")
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_Outlet(stream.fileno(), holds_results=holds_results)),
        stream.encoding,
        errors="replace" if holds_results else stream.errors,
        line_buffering=bool(stream.line_buffering or stream.write_through),
    )


def guard_streams() -> None:
    """Call before anything is printed. Streams that a caller has put in place of the process's own are left alone."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, holds_results=True)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, holds_results=False)
