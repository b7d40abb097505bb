"""A results folder: held by one run at a time, changed all at once, and only in files of ours."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from gsecli.errors import OutputError
from gsecli.kind import SUMMARY
from gsecli.storage.commit import Draft, drafting, is_mid_commit, recover
from gsecli.storage.journal import JOURNAL, Journal
from gsecli.storage.lock import locked
from gsecli.storage.manifest import MANIFEST
from gsecli.storage.ownership import FOREIGN, LEDGER, Ownership, Recogniser
from gsecli.storage.stamps import CHARTS, WORKBOOK, is_stamped, report_files

SUMMARY_CSV, SUMMARY_JSON = f"{SUMMARY}.csv", f"{SUMMARY}.json"
FRAMES = "frames"
"""The subfolder for the data frames that a run was given from Python."""
_SET_ASIDE = "earlier-results"


def result_files(tables: Iterable[str]) -> list[str]:
    """The files that a run with these tables writes."""
    return [*(f"{table}.csv" for table in tables), SUMMARY_JSON, MANIFEST]


def has_results_set_aside(folder: Path) -> bool:
    """Whether a folder keeps an earlier run's results in a subfolder. Those may name any data file saved beside it."""
    return any(folder.glob(f"{_SET_ASIDE}-*"))


def _summary_last(names: Iterable[str]) -> list[str]:
    """The order in which results are put in place, so that whoever finds the summary finds the rest too."""
    return sorted(names, key=lambda name: (name == SUMMARY_CSV, name == MANIFEST, name == SUMMARY_JSON))


def _is_worse(new: Mapping[str, int], old: Mapping[str, int]) -> bool:
    """Whether failures left a run with fewer results than an earlier one, in number or as a share of its points."""
    done, points, done_before = new["done"], sum(new.values()), old.get("done", 0)
    return done < points and (done < done_before or done * sum(old.values()) < done_before * points)


def _why_keep(new: Mapping[str, Any], old: Mapping[str, Any], *, has_figures: bool) -> str | None:
    """Why a run must not simply replace earlier results, given the headings of both manifests."""
    counts, earlier, shard = new["counts"], old.get("counts", {}), new["shard"]
    if _is_worse(counts, earlier):
        return f"This run has results for {counts['done']:,} of its {sum(counts.values()):,} points"
    if shard["of"] > 1 and shard != old.get("shard") and counts["done"] < earlier.get("done", 0):
        return f"This run is only shard {shard['number']} of {shard['of']}"
    return "This run has no figures" if not has_figures and earlier.get("done") else None


class Folder:
    """A results folder that this command holds.

    `reads` are the command's inputs. `recognise` knows its files that no manifest lists.
    """

    def __init__(self, path: Path, reads: Iterable[Path] = (), recognise: Recogniser = is_stamped) -> None:
        self.path, self._reads, self._recognise = path, list(reads), recognise
        self.confirm_held: Callable[[], None] = lambda: None
        self.replaced = False

    def refuse_to_overwrite(self, names: Iterable[str]) -> Ownership:
        """Raise an error if any of these files is not ours to replace.

        Asked before the work, and again after it, since the user may have saved a file meanwhile.
        """
        ownership = Ownership(self.path, self._reads, self._recognise)
        if ownership.is_input(self.path):
            raise OutputError(f"{self.path} is a folder of data that this run reads. Choose another with --out.")
        if objections := {name: objection for name in names if (objection := ownership.objection(name))}:
            raise OutputError(
                *(
                    f"{self.path} holds {name}, {objection}, and it would be replaced. "
                    "Move it, or write to another folder."
                    for name, objection in objections.items()
                )
            )
        return ownership

    def _present(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if os.path.lexists(self.path / name)]

    def _commit(self, draft: Draft, old: Sequence[str], new: Sequence[str], aside: str | None = None) -> None:
        self.confirm_held()
        draft.commit(self._present(old), new, aside)
        self.replaced = True

    def replace_results(
        self, draft: Draft, names: Sequence[str], heading: Mapping[str, Any], journal: Journal, *, has_figures: bool
    ) -> list[str]:
        """Put tables in place of the earlier ones, and of the report on those. Returns what to tell the user."""
        ownership = self.refuse_to_overwrite(names)
        reports = [*report_files(self.path), *filter(ownership.wrote, [WORKBOOK])]
        others = [name for name in dict.fromkeys([*ownership.listed, *reports]) if name not in names]
        kept = {name: objection for name in others if (objection := ownership.objection(name))}
        told = [
            f"{self.path / name}, {objection}, is left as it was. It is not among this run's results."
            for name, objection in kept.items()
        ]
        aside = None
        if why := _why_keep(heading, ownership.heading, has_figures=has_figures):
            aside = next(name for n in count(1) if not os.path.lexists(self.path / (name := f"{_SET_ASIDE}-{n}")))
            journal.save_earlier_runs(draft.old / JOURNAL)
            advice = " --resume runs only the points that have none." if heading["status"] == "failed" else ""
            told.append(f"{why}, so the earlier results are kept, in {self.path / aside}.{advice}")
        old = _summary_last([*names, *(name for name in others if name not in kept)])[::-1]
        self._commit(draft, old, _summary_last(names), aside)
        return told

    def replace_unlisted(self, draft: Draft, names: Sequence[str], outdated: Iterable[str] = ()) -> None:
        """Put in place files that no manifest lists. The last of `names` is there only when the rest are."""
        ownership = self.refuse_to_overwrite([*names, LEDGER])
        ledger = ownership.ledger_with({name: draft.digest(name) for name in names})
        (draft.new / LEDGER).write_text(ledger, encoding="utf-8")
        gone = [name for name in outdated if name not in names and not ownership.objection(name)]
        self._commit(draft, [*reversed(names), *gone, LEDGER], [LEDGER, *names])

    def add_files(self, draft: Draft, names: Sequence[str]) -> None:
        """Put in place files that replace none."""
        self._commit(draft, [], names)

    def replace_report(self, contents: Mapping[str, bytes]) -> None:
        """Put a report's files in place of the earlier report's. The page must come last in `contents`."""
        if os.path.lexists(self.path / CHARTS) and not (self.path / CHARTS).is_dir():
            raise OutputError(f"{self.path} holds {CHARTS}, {FOREIGN}, where the charts would go. Move it.")
        with drafting(self.path) as draft:
            (draft.new / CHARTS).mkdir()
            for name, content in contents.items():
                (draft.new / name).write_bytes(content)
            self.replace_unlisted(draft, list(contents), report_files(self.path))

    def state(self) -> str:
        """What the folder holds after a write has failed."""
        if self.replaced:
            return "The new tables are in place. Run again with --resume to mark them as finished."
        with suppress(OSError):
            if is_mid_commit(self.path):
                return "The earlier files are safe, and the next command on this folder puts it right."
        return "Earlier tables are as they were."


@contextmanager
def claimed(
    path: Path, names: Iterable[str], reads: Iterable[Path] = (), recognise: Recogniser = is_stamped
) -> Iterator[Folder]:
    """The folder, held and put right after any stopped run, for a command that may write `names`."""
    folder = Folder(path, reads, recognise)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with locked(path) as folder.confirm_held:
            recover(path)
            folder.refuse_to_overwrite(names)
            yield folder
    except OSError as error:
        raise OutputError(
            f"Results cannot be written to {path}: {error.strerror or error}. {folder.state()}"
        ) from error
