"""Every error that gsecli raises on purpose. Each reads as a message to the user."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Read = TypeVar("Read")


class GsecliError(Exception):
    """The base of every error that gsecli raises on purpose, so that one `except` catches them all.

    Attributes:
        problems: A message for each problem that was found. The error prints as these, one a line.
        exit_status: What the command exits with for this error.
    """

    exit_status = 1

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(GsecliError):
    """A scenario, data file, argument or results folder is at fault. The message says where, and what to change."""

    exit_status = 2


class OutputError(GsecliError):
    """Results cannot be written, as when the folder is in use or has a file of the user's that would be replaced."""

    exit_status = 2


class ModelError(GsecliError):
    """The inputs are well formed, but the model has no answer for them, as when no asset value fits an equity."""


class WorkerError(GsecliError):
    """The processes that run tasks could not be started or were lost."""


def unexpected(error: Exception) -> str:
    """The message for an error that gsecli did not raise on purpose."""
    if isinstance(error, MemoryError):
        return "memory ran out. Ask for less, such as fewer loans, or use fewer --jobs, or allow more memory."
    return f"unexpected {type(error).__name__}: {error}. This is a bug in gsecli; --debug shows where."


def gathered(items: Iterable[Item], read: Callable[[Item], Read]) -> list[Read]:
    """Read each item, and raise the problems of all of them at once."""
    results: list[Read] = []
    problems: list[str] = []
    for item in items:
        try:
            results.append(read(item))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return results
