"""What `gsecli loans` and `gsecli synthesize` do."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from gsecli.batch.check import check
from gsecli.cli.terminal import console, is_interactive, new_table, note, warn
from gsecli.errors import InputError, OutputError
from gsecli.kinds.mortgages.settings import Loans, Mortgages
from gsecli.kinds.registry import open_study
from gsecli.readers.loans import build
from gsecli.readers.loans.panel import panel_version
from gsecli.readers.loans.quality import Quality
from gsecli.readers.loans.settings import PANEL, QUALITY, LoanFiles
from gsecli.report.labels import capitalised, words
from gsecli.report.money import readable_scale
from gsecli.scenario.layer import Layer, dotted
from gsecli.scenario.lookup import find_scenario
from gsecli.scenario.sources import extended, lineage, parse_override
from gsecli.scenario.validation import Fault, Invalid, as_faults, validate
from gsecli.storage.commit import drafting
from gsecli.storage.csv_cells import write_csv
from gsecli.storage.folder import Folder, claimed
from gsecli.wording import printable, rounded

_QUALITY_HEADER = "section,measure,value"
_PLAIN_LINES = 5
_SUMS = ("their balance", "their loss")


@contextmanager
def _progress(doing: str, *, quiet: bool) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and a few plain lines anywhere else."""
    columns = TextColumn(doing), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console(sys.stderr), transient=True, disable=not is_interactive(sys.stderr))
    task, told = bar.add_task("", total=1), 0

    def show(share: float) -> None:
        nonlocal told
        bar.update(task, completed=share)
        if bar.disable and told < int(share * _PLAIN_LINES) < _PLAIN_LINES and (bar.tasks[0].elapsed or 0) > 2:
            told = int(share * _PLAIN_LINES)
            note(f"{doing}: {share:.0%}")

    with ExitStack() as stack:
        if not (quiet or bar.disable):
            stack.enter_context(bar)
        yield (lambda share: None) if quiet else show


def _settings(files: Sequence[str], column_map: Path | None, skip_bad_rows: bool) -> LoanFiles:
    document = extended(column_map) if column_map else Layer({"loans": {}}, {(): "gsecli loans"})
    block = document.tree.get("loans")
    if document.problems or not isinstance(block, dict):
        raise InputError(*document.problems or [f"{column_map} has no `loans` block."])
    block = block | ({"files": list(files)} if files else {}) | ({"skip_bad_rows": True} if skip_bad_rows else {})
    if not block.get("files"):
        raise InputError("Name the loan files, such as `gsecli loans 'data/*.zip' --out panel`.")
    try:
        settings = validate(Loans, block)
        faults = [Fault(fault.key[1:], fault.text) for fault in as_faults(settings.problems())]
    except Invalid as invalid:
        faults = invalid.faults

    def located(fault: Fault) -> str:
        key = ("loans", *fault.key)
        return (
            f"FILE {fault.text}"
            if files and fault.key[0] == "files"
            else f"{document.place(key)}: {dotted(key)} {fault.text}"
        )

    if faults:
        raise InputError(*map(located, faults))
    if block.get("thirty_year_fixed") and settings.thirty_year_fixed:
        warn("loans.thirty_year_fixed applies when a scenario runs. The panel keeps every loan.")
    return settings


def _is_ours(out: Path, name: str) -> bool:
    if name == PANEL:
        return panel_version(out / name) is not None
    with (out / name).open("rb") as file:
        return file.readline(100).rstrip() == _QUALITY_HEADER.encode()


def _show(quality: Quality) -> None:
    # Without histories, "active 0" would read as if no loan were alive.
    has_histories = quality.figures["loans"].get("with a history")
    counts = [row for row in quality.rows() if row[2] or has_histories or row[1] == "with a history"]
    sums = [abs(value) for _, measure, value in counts if measure in _SUMS]
    scale = readable_scale("", max(sums, default=0))
    table, last = new_table(), ""
    table.add_column("Loan files", no_wrap=True)
    table.add_column("", overflow="fold")
    table.add_column("", justify="right", no_wrap=True)
    for section, measure, value in counts:
        said, figure = words(measure) if section == "missing" else printable(measure), f"{value:,.0f}"
        if measure in _SUMS:
            said, figure = ", in ".join(filter(None, [said, scale.unit])), rounded(value / scale.size)
        elif measure == "severity":
            figure = f"{value:.1%}"
        table.add_row(capitalised(section) if section != last else "", said, figure)
        last = section
    console(sys.stdout).print(table)


def make_panel(files: Sequence[str], out: Path, column_map: Path | None, *, skip_bad_rows: bool, quiet: bool) -> None:
    """Read loan files into a panel, and write it with its quality report."""
    settings = _settings(files, column_map, skip_bad_rows)
    names = [QUALITY, PANEL]
    reads = [*settings.files, *(path for path, _ in (lineage(column_map) if column_map else ()) if path)]
    with suppress(OSError):  # Early, so that no lock is left in a folder that is not ours. The claim reports errors.
        Folder(out, reads, _is_ours).refuse_to_overwrite(names)
    with (
        claimed(out, names, reads, _is_ours) as folder,
        drafting(out) as draft,  # It holds the scratch files too, since /tmp may be small.
        _progress("Reading loans", quiet=quiet) as progress,
    ):
        quality = build.save(settings, draft.new, progress)
        with (draft.new / QUALITY).open("w", encoding="utf-8", newline="") as file:
            write_csv(file.write, [_QUALITY_HEADER.split(","), *quality.rows()])
        folder.replace_unlisted(draft, names)
    for warning in quality.warnings():
        warn(warning)
    if not quiet:
        from gsecli.cli.running import say_columns

        say_columns(quality.columns_taken())
        _show(quality)
        note(f"The panel is {out / PANEL}")


def write_synthetic(name: str, sets: Sequence[str], style: str, out: Path, *, quiet: bool) -> None:
    """Write a scenario's synthetic loans in one of the publishers' layouts."""
    from gsecli.kinds.mortgages import synthetic, tapes
    from gsecli.kinds.mortgages.macro_files import read_economy

    study = open_study(find_scenario(name), [parse_override(text) for text in sets])
    check(study, with_data=False)
    scenario, files = study.point(0).scenario, tapes.FILES[style]
    settings = getattr(getattr(scenario, "loans", None), "synthetic", None)  # A fit may have several sets of loans.
    if not isinstance(scenario, Mortgages) or not settings or not settings.histories_to:
        raise InputError(f"{name} must have loans.synthetic with histories_to, as the bundled fit.yaml does.")
    if taken := [file for file in files if os.path.lexists(out / file)]:
        raise OutputError(f"{out / taken[0]} already exists. Move it, or choose another --out.")
    economy, done = read_economy(scenario.macro), 0
    with claimed(out, ()) as folder, drafting(out) as draft, _progress("Drawing loans", quiet=quiet) as progress:
        for records in synthetic.batches(scenario, economy):
            for file, (layout, width) in files.items():
                with (draft.new / file).open("ab") as stream:
                    tapes.write_rows(records, layout, width, stream)
            done += len(records.originations)
            progress(done / settings.count)
        folder.add_files(draft, list(files))
    if not quiet:
        note(f"{settings.count:,} synthetic loans are in {' and '.join(str(out / file) for file in files)}")
