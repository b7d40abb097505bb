"""One writer at a time in a folder, with no lock that outlasts a killed run.

The system's lock is freed however a process ends. Where the file system has none, as on some NFS and Lustre mounts,
each run makes a lease file of its own, and goes on only if it then finds no other that is alive.
"""

import errno
import hashlib
import os
import re
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gsecli.errors import OutputError

LOCK = ".gsecli.lock"
_LEASE = re.compile(r"\.gsecli-lease-(?P<machine>[0-9a-f]{16})-(?P<pid>\d{1,9})-(?P<started>\d*)-[0-9a-f]{8}")
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_RENEWAL_SECONDS = 2.0
_LEASE_SECONDS = 30.0


def _in_use(folder: Path) -> OutputError:
    return OutputError(f"Another run is writing to {folder}. Wait for it, or choose another folder with --out.")


def _take_system_lock(folder: Path, held: ExitStack) -> bool:
    """False if there is none to be had. The file is never written, since it could be anyone's."""
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    held.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        raise _in_use(folder) from error
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return False
        raise
    return True


def _machine() -> str:
    """Names the set of processes whose numbers mean the same here. Containers on one host do not share one."""
    facts = [socket.gethostname()]
    with suppress(OSError):
        facts += [Path("/proc/sys/kernel/random/boot_id").read_text(), str(Path("/proc/self/ns/pid").readlink())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _start_time(pid: int) -> str:
    """Tells a process from a later one with its number. Empty if it has ended, or if the system does not say."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return ""
    return "" if state == b"Z" else fields[18].decode()


def _renewed_at(lease: Path) -> float:
    with lease.open("rb") as file:  # Opening makes NFS ask its server.
        return os.fstat(file.fileno()).st_mtime


def _is_alive(lease: Path, holder: re.Match[str], now: float) -> bool:
    """A process that cannot be seen from here is watched until it renews its lease, or the lease runs out."""
    if holder["machine"] == _machine() and holder["started"]:
        if started := _start_time(int(holder["pid"])):
            return started == holder["started"]
        if lease.stat().st_uid == os.getuid():  # The system may hide other users' processes.
            return False
    renewed = _renewed_at(lease)
    deadline = time.monotonic() + _LEASE_SECONDS - max(now - renewed, 0)
    while time.monotonic() < deadline:
        time.sleep(_RENEWAL_SECONDS / 4)
        if _renewed_at(lease) != renewed:
            return True
    return False


def _take_lease(folder: Path, held: ExitStack) -> Path:
    lease = folder / f".gsecli-lease-{_machine()}-{os.getpid()}-{_start_time(os.getpid())}-{secrets.token_hex(4)}"
    lease.touch(exist_ok=False)
    released = threading.Event()

    def renew() -> None:
        while not released.wait(_RENEWAL_SECONDS):
            with suppress(OSError):
                os.utime(lease)

    def release() -> None:
        released.set()
        with suppress(OSError):
            lease.unlink()

    held.callback(release)
    threading.Thread(target=renew, daemon=True).start()
    return lease


@contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """Hold a folder, or raise if another run does. Gives a check that it is still held."""
    with ExitStack() as held:
        own = None if _take_system_lock(folder, held) else _take_lease(folder, held)
        now = _renewed_at(own) if own else time.time()  # By the file server's clock, if possible.
        for lease in list(folder.iterdir()):
            if lease != own and (holder := _LEASE.fullmatch(lease.name)):
                with suppress(FileNotFoundError):
                    if _is_alive(lease, holder, now):
                        raise _in_use(folder)
                    lease.unlink()

        def confirm() -> None:
            if own and not own.exists():
                raise OutputError(f"Another run took {folder} over while this one was suspended.")

        yield confirm
