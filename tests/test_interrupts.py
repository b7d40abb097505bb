import ctypes
import logging
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import pytest

from gsecli.batch import points
from gsecli.interrupts import STOP_SIGNALS, interruptible, uninterrupted
from tests.support import MERTON, extending, run, table_bytes, write

pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


@pytest.fixture(autouse=True)
def _as_in_a_terminal(monkeypatch):
    """Also puts back what an interrupted command silences."""
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    before = {number: signal.signal(number, signal.SIG_DFL) for number in STOP_SIGNALS}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    logging.disable(logging.NOTSET)
    for number, handler in before.items():
        signal.signal(number, handler)


send = getattr(ctypes.CDLL(None), "raise")
send.argtypes, send.restype = [ctypes.c_int], ctypes.c_int


@numba.njit(nogil=True)
def _kernel(number):
    send(number)
    return np.zeros(1), np.zeros(1)  # Numba calls Python to hand back an array, and there the handler runs.


def in_a_kernel(number):
    _kernel(int(number))


def in_a_finaliser(number):
    class Doomed:
        def __del__(self):
            signal.raise_signal(number)

    Doomed()


def in_a_callback(number):
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(number))()


def disguised(number):
    try:
        signal.raise_signal(number)
    except BaseException:
        raise ValueError("a library's own error") from None


def swallowed(number):
    with suppress(BaseException):
        signal.raise_signal(number)


LANDINGS = [in_a_kernel, in_a_finaliser, in_a_callback, disguised, swallowed]


def land_in_a_point(patch, landing, number):
    tabulated, signals = points.non_finite_warnings, [number]

    def signalled(*arguments):
        if signals:
            landing(signals.pop())
        return tabulated(*arguments)

    patch.setattr(points, "non_finite_warnings", signalled)


@pytest.mark.slow
@pytest.mark.parametrize("number", STOP_SIGNALS)
@pytest.mark.parametrize("landing", LANDINGS)
def test_a_command_stops_wherever_the_signal_lands(cli, monkeypatch, landing, number):
    cli("run", MERTON, "--out", "out")
    earlier, path = table_bytes("out"), extending(MERTON, "sweep: {firm.equity: [30, 40]}")
    with monkeypatch.context() as patch:
        land_in_a_point(patch, landing, number)
        assert "--resume" in cli("run", path, "--out", "out", status=130).stderr
    assert table_bytes("out") == earlier and '"error":"' not in Path("out/points.jsonl").read_text()
    cli("run", path, "--out", "out", "--resume")
    cli("run", path, "--out", "unbroken")
    assert table_bytes("out") == table_bytes("unbroken")


@pytest.mark.parametrize("landing", LANDINGS)
def test_python_gets_a_keyboard_interrupt(monkeypatch, landing):
    land_in_a_point(monkeypatch, landing, signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        run(MERTON, out="out")
    assert not Path("out/summary.csv").exists()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert run(MERTON, out="out", resume=True).summary.height == 1


def test_under_nohup_a_hangup_stops_nothing(cli, monkeypatch):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    land_in_a_point(monkeypatch, signal.raise_signal, signal.SIGHUP)
    cli("run", MERTON)


def test_a_callers_own_handler_is_obeyed(monkeypatch):
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(7))
    land_in_a_point(monkeypatch, disguised, signal.SIGTERM)
    with pytest.raises(SystemExit, match="7"):
        run(MERTON)


def wait(seconds):
    for _ in range(int(seconds / 0.005)):
        time.sleep(0.005)


def test_a_dropped_interrupt_comes_again_and_spares_the_tidying_up():
    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            swallowed(signal.SIGINT)
            wait(10)
            steps.append("went on")
        finally:
            signal.raise_signal(signal.SIGINT)
            wait(0.05)
            steps.append("tidied")
    assert steps == ["tidied"]


def test_an_import_is_finished_first(monkeypatch, tmp_path):
    write("slow_library.py", "import signal\nsignal.raise_signal(signal.SIGINT)\nopen('loaded', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt), interruptible():
        import slow_library  # noqa: F401
    assert Path("loaded").exists()


def test_an_uninterrupted_step_is_whole_or_not_begun():
    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        with suppress(KeyboardInterrupt), uninterrupted():
            signal.raise_signal(signal.SIGINT)
            wait(0.05)
            steps.append("first")
        with uninterrupted():
            steps.append("second")
    assert steps == ["first"]
