"""A checked study, from its points to its result files."""

import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from gsecli.batch.cluster import dask_workers, require_dask
from gsecli.batch.cores import Cores
from gsecli.batch.environment import this_environment
from gsecli.batch.fingerprint import Fingerprints
from gsecli.batch.folder import claimed, result_files
from gsecli.batch.jobs import Failure
from gsecli.batch.journal import Journal, Packed
from gsecli.batch.manifest import read_heading
from gsecli.batch.options import Options, Shard
from gsecli.batch.points import point_plan
from gsecli.batch.results import Entry, ResultSet
from gsecli.batch.runner import AnyPlan, Workers, run_plans
from gsecli.batch.writer import write_results
from gsecli.errors import OutputError
from gsecli.registry import load_kind
from gsecli.scenario.check import Notices
from gsecli.scenario.study import Study


class Observer:
    """Hears how a run is going. This one says nothing."""

    def started(self, kept: int, total: int) -> None:
        """`kept` of the `total` points were finished by an earlier run."""

    def progressed(self, ended: int, under_way: float) -> None:
        """`ended` counts the kept points too; `under_way` is the work done on the rest, in points."""

    def failed(self, failure: Failure) -> None: ...


def _list_points(study: Study, shard: Shard, fingerprints: Fingerprints) -> tuple[list[Entry], str]:
    """The shard's points, and a hash of all the study's, by which `merge` knows shards that belong together."""
    entries, whole = [], hashlib.sha256()
    wanted = shard.points(study.size)
    for point in study.points():
        entry = Entry(point.index, point.case, tuple(point.swept.values()), fingerprints.of(point.scenario))
        whole.update(json.dumps([entry, list(point.swept)]).encode())
        if point.index in wanted:
            entries.append(entry)
    return entries, whole.hexdigest()[:32]


def _refuse_other_shard(out: Path, study_digest: str, shard: Shard) -> None:
    heading = read_heading(out)
    if heading.get("study") == study_digest:
        earlier = Shard(**heading["shard"])
        if earlier.of == shard.of and earlier != shard:
            raise OutputError(f"{out} holds shard {earlier.number}/{earlier.of}. Give each shard its own --out.")


def _workers(study: Study, options: Options, cores: Cores) -> AbstractContextManager[Workers]:
    if options.on_dask:
        return dask_workers(options.scheduler, study.cluster, options.jobs, load_kind(study.kind).warm_up)
    return closing(cores)


def _run_missing(
    study: Study, entries: Sequence[Entry], journal: Journal, options: Options, cores: Cores, observer: Observer
) -> None:
    missing = [entry for entry in entries if not journal.is_done(entry.fingerprint)]
    ended = len(entries) - len(missing)
    observer.started(ended, len(entries))
    if not missing:
        return

    def plans() -> Iterator[tuple[tuple[str, str], AnyPlan]]:
        for entry in missing:
            scenario = study.point(entry.number).scenario
            yield (entry.fingerprint, scenario.model_dump_json(by_alias=True)), point_plan(scenario)

    with (
        _workers(study, options, cores) as workers,
        closing(run_plans(plans(), workers, lambda under_way: observer.progressed(ended, under_way))) as outcomes,
    ):
        for (fingerprint, scenario_json), outcome in outcomes:
            ended += 1
            if isinstance(outcome, Failure):
                journal.add(fingerprint, scenario_json, Packed(error=outcome.message))
                observer.failed(outcome)
                if options.fail_fast:
                    return
            else:
                journal.add(fingerprint, scenario_json, outcome)


@contextmanager
def executed(study: Study, notices: Notices, out: Path, options: Options, observer: Observer) -> Iterator[ResultSet]:
    """Run the study and write its files. The results can be read, and the folder is held, within the block."""
    started = time.monotonic()
    if options.on_dask:
        require_dask()
    with closing(Cores(options.jobs, study.kind)) as cores:
        if options.jobs and not options.on_dask:
            cores.start()
        kind, fingerprints = load_kind(study.kind), Fingerprints()
        entries, study_digest = _list_points(study, options.shard, fingerprints)
        files = result_files(kind.all_tables)
        _refuse_other_shard(out, study_digest, options.shard)
        with (
            claimed(out, files) as folder,
            closing(Journal.to_write(out, keep=options.resume, environment=this_environment(), files=files)) as journal,
        ):
            _run_missing(study, entries, journal, options, cores, observer)
            keys, sizes = [axis.name for axis in study.axes], [axis.size for axis in study.axes]
            results = ResultSet(study.kind, keys, sizes, kind.all_tables, entries, journal)
            about = {
                "source": study.name,
                "study": study_digest,
                "shard": options.shard._asdict(),
                "elapsed_seconds": round(time.monotonic() - started, 3),
                "warnings": notices.warnings,
                "data_files": fingerprints.data_files,
                "columns": [column._asdict() for column in notices.columns],
            }
            write_results(results, folder, about)
            yield results
