"""Several files in one run, and one scenario's table as another's input."""

import shutil
import zipfile
from pathlib import Path

import pytest

import gsecli
from gsecli.scenario.lookup import BUNDLED
from tests.support import MERTON, extending, read_csv, read_manifest, run, table_bytes, write

pytestmark = pytest.mark.slow

QUICK = ("--jobs", "1", "--quiet")
SEVERE = "{result: a.yaml, table: drivers, where: {case: severe}}"


def stress(fall="35%", more=""):
    cases = f"cases:\n  mild: {{house_prices: {{fall: 15%}}}}\n  severe: {{house_prices: {{fall: {fall}}}}}\n"
    small = "loans: {synthetic: {count: 50}}\nrates: [down]\n"
    return extending(BUNDLED / "stress-book.yaml", small + cases + more, "a.yaml")


def deal(file=SEVERE, more="", name="b.yaml"):
    return extending(BUNDLED / "stress-notes.yaml", f"drivers:\n  file: {file}\n{more}", name)


def firms():
    return [extending(MERTON, "", f"{name}.yaml") for name in "xyz"]


def test_a_deal_reads_this_runs_stress_and_resumes_on_a_changed_one(cli):
    cli("run", deal(), stress(), "--out", "out", *QUICK)
    shutil.copytree("out", "before")
    stress("45%")
    cli("run", "b.yaml", "a.yaml", "--out", "out", "--resume", *QUICK)
    header, *lines = Path("out/a/drivers.csv").read_text().splitlines()
    write("by-hand.csv", "\n".join([header, *(line for line in lines if line.startswith("severe,"))]))
    cli("run", deal("by-hand.csv", name="c.yaml"), "--out", "hand", *QUICK)
    assert table_bytes("out/b") == table_bytes("hand") != table_bytes("before/b")
    assert len(list(Path("out/b/taken").iterdir())) == 1

    cli("compare", "before", "out", "--markdown", "moved.md", status=1)
    moved = Path("moved.md").read_text()
    assert "| a: house_prices.fall | case severe | 0.35 | 0.45 |" in moved
    assert moved.index("| b: drivers.file | all | a-drivers.csv (SHA-256") < moved.index("| b/summary |")

    # Unnamed, from Python and in another folder, it has the same figures and the same fingerprints.
    alone = run("b.yaml", {"units": "USD"}, jobs=1)
    assert alone.summary.equals(gsecli.load("out")["b"].summary)
    assert alone.manifest["study"] == read_manifest("out/b")["study"]


def test_a_sweep_over_the_rows_taken_merges_from_shards(cli):
    files = stress(), deal(more="sweep: {drivers.file.where.case: [mild, severe]}")
    cli("run", *files, "--out", "whole", *QUICK)
    for shard in "12":
        cli("run", *files, "--out", shard, "--shard", f"{shard}/2", *QUICK)
    assert "Shard 2/2 is missing" in cli("merge", "1", "--out", "merged", status=2).stderr
    cli("merge", "1", "2", "--out", "merged")
    assert all(table_bytes(f"merged/{name}") == table_bytes(f"whole/{name}") for name in "ab")
    merged, whole = (
        {p.parent.name: p.read_bytes() for p in Path(f, "b/taken").glob("*/*")} for f in ("merged", "whole")
    )
    assert merged == whole and len(merged) == 2
    assert read_manifest("merged/b")["taken"] == read_manifest("whole/b")["taken"]
    rows = read_csv("merged/b/summary.csv")
    mild, severe = (row for row in rows if row["tranche"] == "A-H")
    assert [mild["drivers.file.where.case"], severe["drivers.file.where.case"]] == ["mild", "severe"]
    assert float(mild["expected_loss"]) < float(severe["expected_loss"])


def test_a_deal_names_its_stress_and_is_out_of_date_once_that_runs_again(cli):
    cli("run", stress(), deal(), "--out", "out", *QUICK)
    assert "out of date" not in cli("compare", "out", "out").stdout
    cli("run", stress("45%"), "--out", "out/a", *QUICK)
    outdated = "b.yaml may be out of date"
    with pytest.warns(gsecli.GsecliWarning, match=outdated):
        gsecli.load("out/b")
    assert outdated in cli("report", "out/b", "--workbook").stderr
    with zipfile.ZipFile("out/b/results.xlsx") as book:
        about = book.read("xl/worksheets/sheet1.xml").decode()
    for text in (about, Path("out/b/report.html").read_text()):
        assert outdated in text and "from table drivers of a.yaml, where case is severe" in text
        assert "From a.yaml: " in text and "unverified" in text


def test_compare_lists_what_changed_upstream_of_one_file(cli):
    for fall, out in (("35%", "old"), ("45%", "new")):
        stress(fall)
        cli("run", deal(), "--out", out, *QUICK)
    cli("compare", "old", "new", "--markdown", "moved.md", status=1)
    assert "| a: house_prices.fall | case severe | 0.35 | 0.45 |" in Path("moved.md").read_text()


def test_compare_lists_a_changed_baseline_and_a_swept_key_that_is_now_set(cli):
    book = extending(BUNDLED / "stress-notes.yaml", "cases: {x: {}, y: {}}\nbaseline: x\nsweep: {pool.rate: [5%, 6%]}")
    cli("run", book, "--out", "old", *QUICK)
    cli("run", book, "--out", "new", "--set", "baseline=y", "--set", "pool.rate=7%", *QUICK)
    cli("compare", "old", "new", "--markdown", "moved.md", status=1)
    moved = Path("moved.md").read_text()
    assert "| baseline | all | x | y |" in moved and "| sweep | all | pool.rate | not set |" in moved
    assert "| pool.rate | case x, pool.rate=0.06, and 1 more | 0.06 | 0.07 |" in moved


def test_a_stress_of_several_dates_asks_for_one(cli):
    stress(more="as_of: {from: 2007Q4, to: 2008Q1}")
    told = cli("run", deal(), *QUICK, status=2).stderr
    assert "where: {case: severe, as_of: 2007Q4}" in told and told.count("Months must count") == 1


def test_two_needed_files_of_one_name_must_be_renamed(cli):
    Path("other").mkdir()
    write("other/a.yaml", f"extends: ../{stress().name}")
    file = deal(more="cases: {u: {}, v: {drivers: {file: {result: other/a.yaml}}}}")
    assert "Rename one of them." in cli("run", file, status=2).stderr


def test_a_deal_does_not_run_after_its_stress_fails(cli):
    cli("run", stress(), deal(), "--out", "out", *QUICK)
    shutil.copytree("out", "before")
    stress(more="solve: {key: house_prices.growth_after, figure: net_loss_bp, target: 1e7, between: [0, 0.01]}")
    assert "b.yaml did not run" in cli("run", "a.yaml", "b.yaml", "--out", "out", *QUICK, status=1).stderr
    assert "b has no result" in cli("compare", "before", "out", status=1).stdout
    for folder in ("out", "out/b"):
        with pytest.raises(gsecli.InputError, match="--resume"):
            gsecli.load(folder)
    with pytest.raises(gsecli.ModelError, match="did not run"):
        run("b.yaml", jobs=1)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("{result: a.yaml, table: drivers}", "where is missing, and a.yaml has 2 points. Pick one, such as with {case"),
        ("{result: a.yaml, table: drivers, where: {case: bad}}", "is bad, but a.yaml has only mild, severe."),
        ("{result: a.yaml, table: driver, where: {case: mild}}", "table is driver, but the tables of a.yaml are"),
        ("{result: a.yaml}", "drivers.file.table must name one of the tables"),
        ("{result: none.yaml, table: drivers}", "line 3: drivers.file.result names none.yaml, which is not a file"),
        ("{result: c.yaml, table: pool}", "circle: b.yaml needs c.yaml needs b.yaml."),
    ],
)
def test_a_bad_reference_is_refused_before_anything_runs(cli, file, message):
    stress(), deal("{result: b.yaml, table: pool}", name="c.yaml")
    assert message in cli("run", deal(file), status=2).stderr
    assert not Path("outputs").exists()


def test_validate_and_a_dry_run_show_the_order_and_write_nothing(cli):
    stress()
    assert [line[:13] for line in cli("validate", deal()).stdout.splitlines()] == ["a.yaml: valid", "b.yaml: valid"]
    assert "Would run after a.yaml and write to out." in cli("run", "b.yaml", "--dry-run", "--out", "out").stdout
    assert not Path("out").exists()


def test_a_plain_path_to_an_earlier_runs_table_is_questioned(cli):
    book = extending(BUNDLED / "stress-book.yaml", "loans: {synthetic: {count: 50}}", "a.yaml")
    cli("run", book, *QUICK)
    assert "reads" not in cli("validate", deal("outputs/a/drivers.csv")).stderr
    assert "which a.yaml rewrites in this run" in cli("run", "b.yaml", "a.yaml", "--dry-run").stderr
    write(book, book.read_text().replace("50", "60"))
    assert "may be out of date" in cli("validate", "b.yaml").stderr


def test_a_warning_about_data_names_its_case(cli):
    write("short.csv", "month,default_rate,prepay_rate,severity\n1,0.0001,0.01,0.3\n")
    file = extending(BUNDLED / "stress-notes.yaml", "cases: {whole: {}, cut: {drivers: {file: short.csv}}}")
    assert "held on to month 120. (In case cut.)" in cli("validate", file).stderr


def test_a_file_that_has_left_the_study_is_not_current(cli):
    cli("run", *firms(), "--out", "out", *QUICK)
    shutil.copytree("out", "before")
    assert "no longer in the study" in cli("run", "x.yaml", "y.yaml", "--out", "out", *QUICK).stderr
    assert "File z is gone." in cli("compare", "before", "out", status=1).stdout
    with pytest.warns(gsecli.GsecliWarning, match="no longer in the study"):
        assert list(gsecli.load("out")) == ["x", "y"]
    cli("run", "x.yaml", "--out", "out", *QUICK)
    assert isinstance(gsecli.load("out"), gsecli.Results)
    assert "Name a subfolder" in cli("compare", "before", "out", status=2).stderr


def test_a_study_with_no_list_is_compared_and_reported(cli):
    cli("run", *firms()[:2], "--out", "out", *QUICK)
    shutil.copytree("out", "old", ignore=shutil.ignore_patterns("gsecli-study.json"))
    assert "0 of" in cli("compare", "old", "out", "--table", "x/summary").stdout
    cli("report", "old")
    page = Path("old/report.html").read_text()
    assert all(f'href="{name}/report.html"' in page and Path(f"old/{name}/report.html").exists() for name in "xy")
    assert f"{float(read_csv('old/x/summary.csv')[0]['asset_value']):.1f}" in page


def test_dask_gives_the_same_tables(cli):
    stress()
    cli("run", deal(), "--out", "local", *QUICK)
    cli("run", "b.yaml", "--out", "dask", "--backend", "dask", *QUICK)
    assert table_bytes("dask") == table_bytes("local")
