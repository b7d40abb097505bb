"""How to run a study. Nothing here changes a figure."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from gsecli.errors import InputError

BACKENDS = ("local", "dask")


class Shard(NamedTuple):
    """Every `of`-th point, starting from the `number`-th, so that costly neighbours are spread evenly."""

    number: int
    of: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        """Read I/N, as --shard takes it."""
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"--shard {text}: write I/N with I from 1 to N, such as 1/4.")
        return cls(int(match[1]), int(match[2]))

    def points(self, size: int) -> range:
        """The numbers of this shard's points, from 0, in a study of `size` points."""
        return range(self.number - 1, size, self.of)


WHOLE = Shard(1, 1)


@dataclass(frozen=True)
class Options:
    """The command's options of the same names. `gsecli.run` says what each does."""

    jobs: int | None = None
    resume: bool = False
    fail_fast: bool = False
    shard: Shard = WHOLE
    backend: str | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}, but must be 1 or more. Leave it out to use every core.")
        if self.backend not in (None, *BACKENDS):
            raise InputError(f"--backend is {self.backend}, but must be {' or '.join(BACKENDS)}.")
        if self.scheduler and self.backend == "local":
            raise InputError("--scheduler needs --backend dask.")

    @property
    def on_dask(self) -> bool:
        return self.backend == "dask" or bool(self.scheduler)
