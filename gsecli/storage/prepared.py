"""Prepared data that are too large for a task to carry: files that all workers see, which last for one run.

A file's name holds its task's key and the SHA-256 of its content. So no ledger is needed to show that it is ours and
unchanged, and two workers that both prepare it, as after a lost connection, cannot spoil each other's.
"""

import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from gsecli.errors import OutputError
from gsecli.storage.commit import sha256
from gsecli.storage.ownership import Ownership

_FOLDER = re.compile(r"\.gsecli-prepared-[0-9a-f]{16}")
_FILE = re.compile(r"[0-9a-f]{32}-(?:(?P<content>[0-9a-f]{64})|partial-[0-9a-f]{16})(\.\w+)*")

_preparing: ContextVar[tuple[Path, str]] = ContextVar("preparing")


def write_prepared(write: Callable[[Path], object], suffix: str) -> Path:
    """Make a file for later tasks to read, and return its path. Only a task with a key may call this.

    `write` is given a path that ends in `suffix`, such as ".parquet". The file gets its name only once it is whole.
    """
    if not (place := _preparing.get(None)):
        raise RuntimeError("only a task with a key can write a prepared file")
    folder, key = place
    partial = folder / f"{key}-partial-{secrets.token_hex(8)}{suffix}"
    if not _FILE.fullmatch(partial.name):
        raise ValueError(f"{suffix} is not a suffix such as .parquet")
    if not folder.is_dir():
        raise OutputError(f"A worker cannot see {folder}. Choose a folder that every worker shares, with --out.")
    try:
        write(partial)
        return partial.replace(folder / f"{key}-{sha256(partial)}{suffix}")
    except OSError as error:
        raise OutputError(f"Prepared data cannot be written to {folder}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def preparing(folder: Path, key: str) -> Iterator[None]:
    """Tell `write_prepared` where the task that is running in this thread keeps its files."""
    token = _preparing.set((folder, key))
    try:
        yield
    finally:
        _preparing.reset(token)


def new_prepared_folder(out: Path) -> Path:
    """Name a folder for one run's prepared files. No run reads another's, whose data or code may have differed."""
    # Absolute, since a worker may have started in another folder.
    return out.resolve() / f".gsecli-prepared-{secrets.token_hex(8)}"


def _is_ours(path: Path) -> bool:
    name = _FILE.fullmatch(path.name)
    if not name or path.is_symlink() or not path.is_file():
        return False
    return not name["content"] or name["content"] == sha256(path)


def remove_prepared(out: Path, reads: Iterable[Path]) -> None:
    """Remove what any run has prepared in a results folder. Only for one who holds the folder's lock.

    A file stays if gsecli did not write it, if it has been changed, or if it is among `reads`.
    """
    folders = [path for path in out.glob(".gsecli-prepared-*") if _FOLDER.fullmatch(path.name)]
    if not folders:
        return
    ownership = Ownership(out, reads)
    for folder in folders:
        if folder.is_symlink() or ownership.is_input(folder):
            continue
        for path in list(folder.glob("*")):
            with suppress(OSError):  # A file left behind costs only space.
                if not ownership.is_input(path) and _is_ours(path):
                    path.unlink()
        with suppress(OSError):
            folder.rmdir()
