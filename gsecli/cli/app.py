"""The commands and their options. Each imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from gsecli.batch.non_finite import quiet_arithmetic
from gsecli.cli.completion import bundled_scenarios, kinds, scenario_files
from gsecli.cli.options import Backend, Debug, Files, Quiet, Report, Sets, Shown, TapeLayout, Workbook, described
from gsecli.cli.streams import guard_streams
from gsecli.cli.terminal import complain, reporting_errors, warn
from gsecli.errors import InputError, OutputError
from gsecli.kinds.registry import KINDS, load_page, scenario_class
from gsecli.version import __version__
from gsecli.wording import printable

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """Around every command, and also around help and usage errors, which are printed before any begins."""
        guard_streams()
        try:
            try:
                return super().main(*arguments, **options)
            finally:
                sys.stdout.flush()
        except OutputError as error:
            complain(str(error))
            sys.exit(error.exit_status)


app = typer.Typer(cls=_Commands, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gsecli {__version__}")
        raise typer.Exit


@app.callback(help=described("Measure what Fannie Mae and Freddie Mac cost and risk.", "simulate base.yaml"))
def main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    # Python's last collection would spend a third of a second on Numba's objects, just before they all go anyway.
    atexit.register(gc.freeze)
    # At the usual threshold the collector would look through the libraries again and again while they load.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    quiet_arithmetic()


def _question_out(out: Path | None, *, has_results: bool = True) -> None:
    """Only a warning, since a script may rely on a folder of such a name."""
    advice = {".xlsx": "For a workbook, add --workbook.", ".csv": "The main table is summary.csv, inside it."}
    if out and (said := advice.get(out.suffix.lower())):
        warn(f"--out names a folder, so {out} will be a folder and not a file." + (f" {said}" if has_results else ""))


def _run_command(only: str | None) -> Callable[..., None]:
    def command(
        files: Files,
        out: Annotated[
            Path | None, Option(metavar="DIR", help="Folder for results. [default: outputs/<file stem>]")
        ] = None,
        sets: Sets = None,
        seed: Annotated[int | None, Option(metavar="N", help="Replace simulation.seed.")] = None,
        jobs: Annotated[int | None, Option(metavar="N", help="Worker processes. [default: the usable cores]")] = None,
        shown: Shown = None,
        report: Report = False,
        workbook: Workbook = False,
        dry_run: Annotated[bool, Option("--dry-run", help="List the points and the work, and run nothing.")] = False,
        resume: Annotated[bool, Option("--resume", help="Keep the points that the folder already holds.")] = False,
        fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at the first point that fails.")] = False,
        shard: Annotated[str | None, Option(metavar="I/N", help="Run the I-th of N shares of the points.")] = None,
        backend: Annotated[Backend | None, Option(help="Where tasks run. [default: local]")] = None,
        scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A running Dask scheduler.")] = None,
        quiet: Quiet = False,
        debug: Debug = False,
    ) -> None:
        with reporting_errors(debug, "Interrupted. The finished points are kept: run again with --resume."):
            from gsecli.batch.options import WHOLE, Options, Shard
            from gsecli.cli.running import Display, load_all, run_all

            options = Options(
                jobs, resume, fail_fast, WHOLE if shard is None else Shard.parse(shard), backend, scheduler
            )
            _question_out(out)
            loaded = load_all(files, sets or [], seed, only)
            if not run_all(loaded, out, options, Display(shown, quiet, debug, report, workbook), dry_run=dry_run):
                raise typer.Exit(1)

    return command


app.command(
    "simulate",
    help=described(
        "Simulate a guarantee, the economy, losses or the firms.",
        "simulate base.yaml --set leverage.target=0.91",
    ),
)(_run_command("simulate"))
app.command(
    "calibrate",
    help=described("Read asset value and risk from share prices.", "calibrate merton.yaml"),
)(_run_command("calibrate"))
app.command(
    "crt",
    help=described("Price credit risk transfer notes.", "crt stacr-2019-dna1.yaml"),
)(_run_command("crt"))
app.command(
    "stress",
    help=described(
        "Stress mortgages, test their model, or apply the capital rule.", "stress stress.yaml", "stress fit.yaml"
    ),
)(_run_command("stress"))
app.command(
    "run",
    help=described("Run scenarios of any kind.", "run base.yaml merton.yaml --out results"),
)(_run_command(None))


@app.command(help=described("Turn loan files into a panel, and say what they hold.", "loans data/*.zip --out panel"))
def loans(
    files: Annotated[list[str] | None, Argument(metavar="FILE...", help="Files, folders or patterns.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the panel and its summary.")] = Path("outputs/loans"),
    column_map: Annotated[
        Path | None, Option("--map", metavar="FILE", help="A YAML file or scenario whose `loans` block maps columns.")
    ] = None,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Leave out and count unreadable rows.")] = False,
    quiet: Quiet = False,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.cli.loans import make_panel

        _question_out(out, has_results=False)
        make_panel(files or [], out, column_map, skip_bad_rows=skip_bad_rows, quiet=quiet)


@app.command(
    help=described(
        "Write synthetic loan files in a publisher's layout.", "synthesize fit.yaml --layout freddie --out tape"
    )
)
def synthesize(
    file: Annotated[str, Argument(help="A scenario with loans.synthetic.", autocompletion=scenario_files)],
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the files.")],
    layout: Annotated[TapeLayout, Option(help="Whose layout.")] = TapeLayout.FANNIE,
    sets: Sets = None,
    quiet: Quiet = False,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.cli.loans import write_synthetic

        _question_out(out, has_results=False)
        write_synthetic(file, sets or [], layout, out, quiet=quiet)


@app.command(help=described("Check every point of each file, and run nothing.", "validate base.yaml"))
def validate(files: Files, sets: Sets = None, debug: Debug = False) -> None:
    with reporting_errors(debug):
        from gsecli.cli.running import load_all, validate_all

        validate_all(load_all(files, sets or [], None, None))


@app.command(help=described("Copy a bundled scenario here, to edit.", "init --list", "init sweep"))
def init(
    name: Annotated[str, Argument(help="A bundled scenario.", autocompletion=bundled_scenarios)] = "base",
    list_all: Annotated[bool, Option("--list", help="List the bundled scenarios, by question.")] = False,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.cli.catalogue import show_catalogue
        from gsecli.cli.starter import copy_bundled

        if list_all:
            show_catalogue()
        else:
            for path in copy_bundled(name, Path()):
                print(f"Wrote {path}")


@app.command(help=described("Print the JSON Schema of scenario files, for editors.", "schema guarantee > schema.json"))
def schema(
    kind: Annotated[
        str | None, Argument(help=f"One of: {', '.join(KINDS)}. [default: all]", autocompletion=kinds)
    ] = None,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.scenario.schema import schema

        if kind is not None and kind not in KINDS:
            raise InputError(f"{kind} is not a kind of scenario. Name one of: {', '.join(KINDS)}.")
        print(json.dumps(schema({name: scenario_class(name) for name in ([kind] if kind else KINDS)}), indent=2))


@app.command(help=described("Join the shards of one sweep.", "merge outputs/sweep/shard-* --out outputs/sweep"))
def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Each shard's results.")],
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the joined results.")],
    shown: Shown = None,
    report: Report = False,
    workbook: Workbook = False,
    quiet: Quiet = False,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.cli.running import Display, merge_shards

        _question_out(out)
        if not merge_shards(folders, out, Display(shown, quiet, debug, report, workbook)):
            raise typer.Exit(1)


@app.command(help=described("Write a run's results as one web page, with charts.", "report outputs/base"))
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of a run or a merge, of one file or several.")],
    workbook: Workbook = False,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.report.study_page import write_reports
        from gsecli.storage.origins import outdated_warnings
        from gsecli.storage.study_folder import read_study

        print(printable(f"Wrote {write_reports(folder, load_page)}"))
        study = read_study(folder)
        for warning in study.warnings if study else ():
            warn(warning)
        for results in study.folders.values() if study else [folder]:
            for warning in outdated_warnings(results):
                warn(warning)
        if workbook:
            from gsecli.report.workbook import write_workbooks

            for path in write_workbooks(folder, load_page):
                print(printable(f"Wrote {path}"))


@app.command(
    help=described(
        "Compare two runs, and exit 1 if a figure moved.", "compare baseline outputs/base --markdown moved.md"
    )
)
def compare(
    old: Annotated[Path, Argument(help="The results to compare with.")],
    new: Annotated[Path, Argument(help="The results to judge.")],
    tolerance: Annotated[str, Option(metavar="X", help="Relative change allowed, such as 0.01 or 1%.")] = "1e-6",
    absolute_tolerance: Annotated[str, Option(metavar="X", help="Absolute change allowed.")] = "1e-12",
    sigmas: Annotated[
        str | None,
        Option(
            metavar="X",
            help="Standard errors allowed where seed or paths differ. [default: 4, more for many figures]",
        ),
    ] = None,
    table: Annotated[list[str] | None, Option(metavar="NAME", help="Only this table. May be repeated.")] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Leave out a column, or a pattern such as 'var_*'.")
    ] = None,
    markdown: Annotated[Path | None, Option(metavar="FILE", help="Also write what moved as Markdown.")] = None,
    debug: Debug = False,
) -> None:
    with reporting_errors(debug):
        from gsecli.batch.compare import Rules, compare
        from gsecli.cli.comparison import read_limit, refuse_run_file, show_comparison, write_markdown

        rules = Rules(
            read_limit("--tolerance", tolerance, largest=1),
            read_limit("--absolute-tolerance", absolute_tolerance),
            None if sigmas is None else read_limit("--sigmas", sigmas),
            table or (),
            ignore or (),
        )
        if markdown:
            refuse_run_file(markdown, [old, new])
        found = compare(old, new, rules)
        if markdown:
            write_markdown(found, rules, markdown)
        show_comparison(found, rules)
        if found.differs:
            raise typer.Exit(1)
