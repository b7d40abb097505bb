"""Slurm's commands, for the jobs of one run: submit them, see how they stand, and cancel them."""

import os
import re
import secrets
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gsecli.errors import WorkerError

_COMMAND_SECONDS = 120
_LEAVING_SECONDS = 10
_FORGOTTEN = "no longer listed"
_FAILED = {"BOOT_FAIL", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}
_ENDED = {*_FAILED, "CANCELLED", "COMPLETED", _FORGOTTEN}
_BEYOND_LIMITS = re.compile(
    r"Partition(Config|NodeLimit|TimeLimit)|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit"
    r"|Invalid(Account|QOS)|(Account|QOS)NotAllowed|(Assoc|QOS)Max\w+Per(Job|Node)\w*|QOSMin\w+"
)
# Its input ends when this process does, however that ends. What it has read by then are further options.
_CANCEL_AT_END = 'trap "" HUP INT TERM; exec scancel "$@" $(cat)'


class Status(NamedTuple):
    """A job's state and the reason for it, in Slurm's words. The default is for a job that Slurm has forgotten."""

    state: str = _FORGOTTEN
    reason: str = "None"

    @property
    def ended(self) -> bool:
        return self.state in _ENDED

    @property
    def pending(self) -> bool:
        return self.state == "PENDING"

    @property
    def unstartable(self) -> bool:
        """The job asks for what it may not have, so waiting will not help."""
        return self.pending and bool(_BEYOND_LIMITS.fullmatch(self.reason))

    def __str__(self) -> str:
        return self.state if self.reason == "None" else f"{self.state}: {self.reason}"


def _environment() -> dict[str, str]:
    """Without the user's defaults for squeue and scancel, which could hide our jobs from them."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}


def _literal(path: Path) -> str:
    """A path as sbatch's pattern for it. There % starts a field, unless the pattern holds a backslash."""
    text = str(path.absolute())
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")


def _output(command: list[str], failure: str, script: str = "") -> str:
    try:
        done = subprocess.run(
            command, input=script, capture_output=True, errors="replace", env=_environment(), timeout=_COMMAND_SECONDS
        )
    except subprocess.TimeoutExpired as error:
        raise WorkerError(f"{command[0]} gave no answer in {_COMMAND_SECONDS} seconds.") from error
    except OSError as error:
        raise WorkerError(f"{command[0]} cannot be run: {error.strerror}.") from error
    if done.returncode:
        words = (done.stderr or done.stdout).strip() or f"{command[0]} ended with status {done.returncode}."
        raise WorkerError(f"{failure} {'; '.join(words.splitlines())}")
    return done.stdout


class SlurmQueue:
    """The jobs of one run. They share a name, by which a separate process cancels them, even after kill -9."""

    def __init__(self) -> None:
        for command in ("sbatch", "squeue", "scancel"):
            if not shutil.which(command):
                raise WorkerError(
                    f"The `cluster` block needs Slurm, but {command} is not on the PATH. "
                    "Run this where jobs can be submitted, or leave out --backend dask."
                )
        self.name = f"gsecli-{secrets.token_hex(4)}"
        self._ours = [f"--name={self.name}", f"--user={os.getuid()}"]
        self._submitted = False
        self._canceller = subprocess.Popen(
            ["/bin/sh", "-c", _CANCEL_AT_END, "sh", *self._ours],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=_environment(),
            start_new_session=True,
        )

    def submit(self, script: str, log: Path | None) -> str:
        """Submit a job, and return its id. Without a `log`, the script says where its output goes."""
        logging = [f"--{stream}={_literal(log)}" for stream in ("output", "error")] if log else []
        command = ["sbatch", "--parsable", f"--job-name={self.name}", *logging]
        answer = _output(command, "Slurm refused a job of the `cluster` block.", script)
        self._submitted = True
        found = re.search(r"^(?:Submitted batch job )?(\d+)(?:;(\S+))?$", answer, re.MULTILINE)
        if not found:
            raise WorkerError(f"sbatch gave no job id. It said: {answer.strip() or 'nothing'}")
        if found[2] and (elsewhere := f"--clusters={found[2]}") not in self._ours and self._canceller.stdin:
            self._ours.append(elsewhere)
            os.write(self._canceller.stdin.fileno(), f"{elsewhere}\n".encode())
        return found[1]

    def statuses(self) -> dict[str, Status]:
        """How each job stands, by its id. Slurm forgets a job some minutes after it ends."""
        command = ["squeue", *self._ours, "--all", "--states=all", "--noheader", "--format=%F|%T|%r"]
        rows = re.findall(r"^(\d+)\|(\w+)\|(.*)$", _output(command, "The queue cannot be read."), re.MULTILINE)
        # The tasks of an array share an id, which stands as long as any of them does.
        rows.sort(key=lambda row: row[1] not in _ENDED)
        return {job: Status(state, reason.strip()) for job, state, reason in rows}

    def cancel(self) -> bool:
        """Cancel every job, and give them a moment to leave. False if some may be left."""
        with suppress(subprocess.TimeoutExpired):
            self._canceller.communicate(timeout=_COMMAND_SECONDS if self._submitted else 1)
        if not self._submitted:
            return True
        if self._canceller.returncode != 0:
            return False
        deadline = time.monotonic() + _LEAVING_SECONDS
        with suppress(WorkerError):
            while not all(status.ended for status in self.statuses().values()) and time.monotonic() < deadline:
                time.sleep(0.5)
        return True
