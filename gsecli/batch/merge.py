"""The shards of one study, joined into the results that an unsharded run would give."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gsecli.batch.idle_keys import sweep_sizes
from gsecli.batch.results import Baseline, Entry, ResultSet
from gsecli.batch.taken import copy_taken
from gsecli.batch.writer import write_results
from gsecli.errors import InputError, gathered
from gsecli.kind import DIFFERENCES, SUMMARY
from gsecli.storage.commit import is_mid_commit
from gsecli.storage.folder import Folder, claimed, result_files
from gsecli.storage.journal import JOURNAL, Journal, read_header, refuse_if_unfinished
from gsecli.storage.manifest import MANIFEST, draw_keys, read_heading, read_manifest
from gsecli.storage.origins import TAKEN, origins
from gsecli.storage.study_folder import forget_study, read_study

_MOST_NAMED = 50


class _Shard(NamedTuple):
    folder: Path
    heading: dict[str, Any]
    entries: list[Entry]

    @property
    def number(self) -> int:
        return int(self.heading["shard"]["number"])

    @property
    def family(self) -> tuple[str, int]:
        return self.heading["study"], self.heading["shard"]["of"]


def _read(folder: Path) -> _Shard:
    refuse_if_unfinished(folder)
    heading = read_manifest(folder)
    points = heading.pop("points")
    if read_header(folder) is None:
        raise InputError(f"{folder} lacks its {JOURNAL}. Copy a shard's whole folder.")
    with closing(Journal.to_read(folder)) as journal:
        unfinished = sum(point["status"] == "not run" or point["fingerprint"] not in journal.notes for point in points)
    if unfinished:
        raise InputError(f"{folder} has {unfinished:,} points still to run. Finish it with --resume.")
    return _Shard(folder, heading, list(map(Entry.of, points)))


def _mismatches(shards: Sequence[_Shard]) -> Iterator[str]:
    family = Counter(shard.family for shard in shards).most_common(1)[0][0]
    model = next(shard for shard in shards if shard.family == family)
    study, count = family
    folders = defaultdict(list)
    for shard in shards:
        if shard.family == family:
            folders[shard.number].append(str(shard.folder))
        elif shard.family[0] == study:
            yield f"{shard.folder} is shard {shard.number}/{shard.family[1]}, but {model.folder} is one of {count}."
        else:
            yield (
                f"{shard.folder} is from another scenario than {model.folder}: "
                "their settings, data files or version of gsecli differ."
            )
    for number, names in sorted(folders.items()):
        if len(names) > 1:
            yield f"Shard {number}/{count} is repeated: {', '.join(names)}."
    missing = (number for number in range(1, count + 1) if number not in folders)
    for _, number in zip(range(_MOST_NAMED), missing, strict=False):
        yield f"Shard {number}/{count} is missing."
    if (untold := count - len(folders) - _MOST_NAMED) > 0:
        yield f"{untold:,} more shards are missing."


def _read_all(folders: Sequence[Path], out: Path) -> list[_Shard]:
    shards, problems = [], []
    for folder in folders:
        if folder.resolve() == out.resolve():
            problems.append(f"--out {out} is one of the folders to merge. Choose another.")
            continue
        try:
            shards.append(_read(folder))
        except InputError as error:
            problems += error.problems
    if shards:
        problems += _mismatches(shards)
    if problems:
        raise InputError(*problems)
    return sorted(shards, key=lambda shard: shard.number)


def _write(shards: Sequence[_Shard], table_keys: dict[str, list[str]], journal: Journal, folder: Folder) -> ResultSet:
    first = shards[0].heading
    for shard in shards:
        with closing(Journal.to_read(shard.folder)) as source:
            for entry in shard.entries:
                if entry.fingerprint not in source.notes:
                    raise InputError(f"{shard.folder} was changed by another run during the merge. Merge again.")
                journal.copy(source, entry.fingerprint)
    entries = sorted((entry for shard in shards for entry in shard.entries), key=lambda entry: entry.number)
    sizes, unused = sweep_sizes(entries), first.get("unused_swept", [])
    results = ResultSet(
        first["kind"], first["swept_keys"], sizes, table_keys, entries, journal, [], unused, Baseline.of(first)
    )
    about = {name: first[name] for name in ("source", "study")} | {
        # A shard's last warnings are of its own idle keys, which are judged afresh on all the points.
        "warnings": first["warnings"][: len(first["warnings"]) - len({*first.get("idle_keys", [])} - {*unused})],
        "title": first.get("title"),
        "baseline": first.get("baseline"),
        "data_files": first["data_files"],
        "draw_keys": keys._asdict() if (keys := draw_keys(first)) else None,
        "columns": first.get("columns", []),
        "shard": {"number": 1, "of": 1},
        "elapsed_seconds": round(sum(shard.heading["elapsed_seconds"] for shard in shards), 3),
    }
    if taken := origins(first):
        # Only a study's merge brings the results that were read, and puts them beside the reader's.
        beside = (
            each if Path(each.folder or "").parent == Path("..") else each._replace(folder=None) for each in taken
        )
        about[TAKEN] = [each._asdict() for each in beside]
    write_results(results, folder, about)
    return results


def _large_table_warnings(shards: Sequence[_Shard], out: Path) -> list[str]:
    """A table such as paths.parquet is in no journal, so a merge cannot write it."""
    left = {
        name: None
        for shard in shards
        for name in shard.heading["files"]
        if name not in result_files(shard.heading["tables"])
    }
    return [
        f"{name} is not merged: each shard's folder has the rows of its own points. For one file, run the scenario "
        f"with --resume and --out {out}, which keeps the merged points and writes it."
        for name in left
    ]


@contextmanager
def merged(folders: Sequence[Path], out: Path) -> Iterator[ResultSet]:
    """Join shards and write their files. The results can be read, and the folder is held, within the block."""
    shards = _read_all(folders, out)
    first = shards[0].heading
    table_keys = {name: keys for shard in shards for name, keys in shard.heading["tables"].items()}
    if Baseline.of(first):
        table_keys[DIFFERENCES] = table_keys[SUMMARY]
    # The merged manifest names the shards' inputs, so those must outlast the merge too.
    reads = [shard.folder / name for shard in shards for name in (MANIFEST, JOURNAL)]
    reads += [Path(name) for name in first["data_files"]]
    with (
        claimed(out, [*result_files(table_keys), JOURNAL], reads) as folder,
        closing(Journal.to_write(out, keep=False, environment=first["environments"][0])) as journal,
    ):
        try:
            results = _write(shards, table_keys, journal, folder)
        except BaseException:
            if not folder.replaced and not is_mid_commit(out):
                journal.abandon()  # It holds nothing that the shards do not.
            raise
        forget_study(out)
        results.run_warnings.extend(copy_taken(first["data_files"], [shard.folder for shard in shards], out))
        results.run_warnings.extend(_large_table_warnings(shards, out))
        yield results


def _distinct(folders: list[Path]) -> list[Path]:
    """A file that another needs is run whole by every shard. One of the copies will do, if they are of one scenario."""
    headings = [read_heading(folder) for folder in folders]
    are_copies = all(h and h["shard"]["of"] == 1 and h["study"] == headings[0]["study"] for h in headings)
    return folders[:1] if are_copies else folders


def shards_by_file(folders: Sequence[Path], out: Path) -> tuple[dict[str, list[Path]], list[str]]:
    """Sort the shards of a study of several files by file, and check them. Returns those, and any warnings.

    Both are empty if the folders are the shards of one file.
    """
    studies = {folder: study for folder in folders if (study := read_study(folder))}
    if not studies:
        return {}, []
    problems = [
        f"{folder} holds no study of several files, as {next(iter(studies))} does."
        for folder in folders
        if folder not in studies
    ]
    names = dict.fromkeys(name for study in studies.values() for name in study.folders)
    for folder, study in studies.items():
        problems += study.not_run.values()
        problems += [
            f"{folder} lacks {name}, which another shard has."
            for name in names
            if name not in study.folders | study.not_run
        ]
        if folder.resolve() == out.resolve():
            problems.append(f"--out {out} is one of the folders to merge. Choose another.")
    if problems:
        raise InputError(*problems)
    by_file = {name: _distinct([folder / name for folder in folders]) for name in names}
    gathered(names, lambda name: _read_all(by_file[name], out / name))
    return by_file, [warning for study in studies.values() for warning in study.warnings]
