import errno
import random
import runpy
import shutil
from pathlib import Path

import numba
import pytest

from gsecli import version
from tests.support import ROOT, write

SOURCE = """
from gsecli.numerics.compiler import compiled

@compiled
def doubled(x):
    return 2 * x
"""


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    write("source/kernel.py", SOURCE)


def was_cached(argument=21):
    """Calls the kernel as a new process would."""
    kernel = runpy.run_path(str(Path("source/kernel.py").resolve()))["doubled"]
    assert kernel(argument) == 2 * argument
    return bool(kernel.stats.cache_hits)


def entries():
    return sorted(path for path in Path("cache").rglob("*") if path.is_file())


def with_bit_flipped(content):
    at = content.index(b"\x7fELF") + 80 if b"\x7fELF" in content else len(content) // 2
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


DAMAGE = {
    "cut short": lambda content: content[: len(content) // 2],
    "empty": lambda content: b"",
    "garbage": lambda content: random.Random(1).randbytes(len(content)),
    "one bit of machine code": with_bit_flipped,
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_entry_is_not_loaded_and_heals(damage):
    assert not was_cached()
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]
    assert entries() == [entry]


def test_one_signature_is_never_given_the_code_of_another():
    assert [was_cached(21), was_cached(0.25)] == [False, False]
    first, second = entries()
    shutil.copy(first, second)
    assert sorted([was_cached(21), was_cached(0.25)]) == [False, True]


def test_an_entry_that_can_be_neither_read_nor_replaced_fails_nothing():
    was_cached()
    (entry,) = entries()
    entry.unlink()
    entry.mkdir()
    assert not was_cached() and not entries()


def test_a_full_disk_fails_nothing_and_leaves_no_draft(monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert not was_cached() and not entries()


@pytest.mark.parametrize("helper", ["models/mortgages/ofheo.py", "numerics/elementary.py"])
def test_a_changed_helper_anywhere_replaces_the_entry(monkeypatch, tmp_path, helper):
    for copy in ("same", "edited"):
        write(f"{copy}/{helper}", (ROOT / "gsecli" / helper).read_text() + ("LIMIT = 2\n" if copy == "edited" else ""))
    monkeypatch.setattr(version, "PACKAGE_FOLDER", tmp_path / "same")
    assert [was_cached(), was_cached()] == [False, True]
    (stale,) = entries()
    write(stale.with_name("kernel.gone_0123456789ab_ba9876543210_znver3-7.py311.nbi"), "")
    others = write(stale.with_name("other.function-7.py311.nbi"), "")

    monkeypatch.setattr(version, "PACKAGE_FOLDER", tmp_path / "edited")
    assert [was_cached(), was_cached()] == [False, True]
    assert len(entries()) == 2 and others.exists() and not stale.exists()
