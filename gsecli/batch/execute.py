"""A checked study, from its points to its result files."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gsecli.batch.cluster import require_dask
from gsecli.batch.cores import Cores
from gsecli.batch.environment import this_environment
from gsecli.batch.fingerprint import Fingerprints
from gsecli.batch.folder import claimed, result_files
from gsecli.batch.journal import Journal
from gsecli.batch.manifest import read_heading
from gsecli.batch.observer import Observer
from gsecli.batch.options import Options, Shard
from gsecli.batch.results import ResultSet
from gsecli.batch.schedule import list_points, run_missing
from gsecli.batch.writer import write_results
from gsecli.errors import OutputError
from gsecli.registry import load_kind
from gsecli.scenario.check import Notices
from gsecli.scenario.study import Study


def _refuse_other_shard(out: Path, study_digest: str, shard: Shard) -> None:
    heading = read_heading(out)
    if heading.get("study") == study_digest:
        earlier = Shard(**heading["shard"])
        if earlier.of == shard.of and earlier != shard:
            raise OutputError(f"{out} holds shard {earlier.number}/{earlier.of}. Give each shard its own --out.")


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
        entries, study_digest = list_points(study, options.shard, fingerprints)
        files = result_files(kind.all_tables)
        _refuse_other_shard(out, study_digest, options.shard)
        with (
            claimed(out, files) as folder,
            closing(Journal.to_write(out, keep=options.resume, environment=this_environment(), files=files)) as journal,
        ):
            run_missing(study, entries, journal, out, options, cores, observer)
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
