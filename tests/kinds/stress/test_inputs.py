"""The book, the paths and the weights that a stress reads."""

from pathlib import Path

import numpy as np
import pytest

from gsecli.errors import GsecliError, InputError
from gsecli.kinds.mortgages import partitions
from gsecli.kinds.stress.path_file import read_path
from gsecli.kinds.stress.settings import HousePrices
from gsecli.models.mortgages.statutory import statutory_level
from tests.mortgages import MACRO, REAL_MACRO, STATED, STRESS, fannie_one_file, saved, stress_of, tape
from tests.support import needs_shared, read_csv, run, write

OHIO, TEXAS = ("200703", 1e5, 6.5, 90, "OH"), ("200703", 1e5, 6.5, 90, "TX")
FLAT = "variable,above,up_to,default,prepay\nintercept,,,-5,-3\n"


@pytest.mark.parametrize(
    ("recent", "earlier", "down", "up"),
    [(0.05, 0.05, 0.025, 0.0875), (0.14, 0.14, 0.08, 0.224), (0.14, 0.1, 0.07, 0.2)],
)
def test_the_statutory_levels(recent, earlier, down, up):
    months = np.repeat([earlier, recent], [27, 9])
    assert [statutory_level(months, way) for way in ("down", "up")] == pytest.approx([down, up])


def test_constant_chances_have_a_closed_form():
    quarters = run(stress_of(tape(OHIO), model=str(write("w.csv", FLAT)), rates="up"))["by_quarter"]
    stays = 1 / (1 + np.exp(-5) + np.exp(-3))
    owed = 1e5 * (1 - (1 + 0.065 / 12) ** (10 + 3 * np.arange(1, 41) - 360)) / (1 - (1 + 0.065 / 12) ** -360)
    assert quarters["defaulted"].to_numpy() == pytest.approx(owed * stays ** np.arange(1, 41) * np.exp(-5))


def test_a_loan_that_matures_during_the_stress_ends_there():
    loans = tape(OHIO) | {"thirty_year_fixed": False}
    write("tape.csv", Path("tape.csv").read_text().replace(",360,", ",60,"))
    quarters = run(stress_of(loans, rates="up"))["by_quarter"]
    assert (quarters["balance"] + quarters["defaulted"] > 0).to_list() == [True] * 16 + [False] * 24


def test_with_histories_the_book_is_the_reported_survivors(cli):
    rows = [
        *fannie_one_file(loan=1),
        *fannie_one_file(loan=2, count=8, last={44: "01"}),
        *fannie_one_file(loan=3, count=10),
        *fannie_one_file(loan=4, count=14)[11:],
        *(line.replace("|360|", "|180|") for line in fannie_one_file(loan=5)),
    ]
    results = run(stress_of({"files": str(saved("a", rows))}))
    assert results.summary.select("loans", "balance").row(0) == (1, 99_000)
    assert dict(results["left_out"].select("reason", "loans").rows()) == dict.fromkeys(
        ["ended by then", "first reported later", "not 30-year fixed", "not reported for the quarter's last month"], 1
    )
    with pytest.raises(InputError, match="histories end in 2008Q1"):
        run(stress_of({"files": "a"}, as_of="2008Q2"))


def test_paths_by_region_and_as_a_list():
    write("path.csv", "place,quarter,index\nOH,0,200\nOH,1,160\nDV_WSC,1,1\n")
    states = run(stress_of(tape(OHIO, TEXAS), house_prices="path.csv", rates="down"))["by_state"]
    alone = [
        run(stress_of(tape(OHIO), house_prices=[level], rates="down")).summary["net_loss_bp"][0] for level in (0.8, 1)
    ]
    assert states["net_loss_bp"].to_list() == pytest.approx(alone)
    with pytest.raises(GsecliError, match="nothing for the loans in CA"):
        run(stress_of(tape(("200703", 1e5, 6.5, 90, "CA")), house_prices="path.csv"))


@needs_shared
@pytest.mark.parametrize(
    ("adverse", "history", "as_of"),
    [
        ("2022-table_3a_supervisory_severely_adverse_domestic.csv", "2022-table_1a_historic_domestic.csv", "2021Q4"),
        ("2025-Table_3A_Supervisory_Severely_Adverse_Domestic.csv", "2025-Table_1A_Historic_Domestic.csv", "2024Q4"),
        ("2026_Proposed_Supervisory_Severely_Adverse_Domestic.csv", "2026_Proposed_Historic_Domestic.csv", "2025Q4"),
    ],
)
def test_the_federal_reserves_files_as_published(adverse, history, as_of):
    path = {"path": MACRO / adverse, "history": MACRO / history}
    results = run(stress_of(tape(("202103", 1e5, 3, 90, "OH")), house_prices=path, as_of=as_of))
    quarters, published = results["by_quarter"], read_csv(MACRO / adverse)
    start = float(read_csv(MACRO / history)[-1]["House Price Index (Level)"])
    levels = [float(line["House Price Index (Level)"]) / start for line in published]
    assert quarters["house_price_index"][:14].to_list() == pytest.approx([*levels, 1.01 * levels[-1]])
    assert quarters["mortgage_rate"][39] == pytest.approx(float(published[-1]["Mortgage rate"]) / 100)
    assert results.summary["discount_rate"][0] == pytest.approx(float(published[-1]["10-year Treasury yield"]) / 100)
    assert results.summary["rates"].to_list() == ["given"]


@needs_shared
def test_daily_rates_state_indexes_and_state_unemployment():
    macro = REAL_MACRO | {"treasury_10y": MACRO / "DGS10.csv", "treasury_1y": MACRO / "DGS1.csv"}
    monthly, daily = (run(stress_of(tape(OHIO), macro=each)).summary for each in (REAL_MACRO, macro))
    assert daily["discount_rate"].to_list() == pytest.approx(monthly["discount_rate"].to_list(), abs=2e-5)
    macro |= {"house_prices": MACRO / "HPI_AT_state.csv", "unemployment": [MACRO / "TXUR.csv", MACRO / "UNRATE.csv"]}
    macro["unemployment"] = {"file": macro["unemployment"]}
    write("w.csv", FLAT + "unemployment,,,10,0\n")
    results = run(stress_of(tape(OHIO, TEXAS), macro=macro, model="w.csv", rates="up"))
    ohio, texas = results["by_state"]["default_rate"] / results["by_state"]["prepay_rate"]
    rates = [
        np.mean([float(r[name]) for r in read_csv(MACRO / f"{name}.csv") if "2007-10" <= r["DATE"] < "2008"]) / 100
        for name in ("UNRATE", "TXUR")
    ]
    assert [ohio, texas] == pytest.approx(np.exp(-2 + 10 * np.array(rates)))


def test_a_path_of_unemployment_moves_each_place_by_the_nations_change():
    write("path.csv", "quarter,index,unemployment\n1,1,9\n")
    write("w.csv", FLAT + "unemployment_change,,,10,0\n")
    row = run(
        stress_of(tape(OHIO), macro=STATED | {"unemployment": "5%"}, house_prices="path.csv", model="w.csv")
    ).summary
    assert (row["default_rate"] / row["prepay_rate"]).to_list() == pytest.approx([np.exp(-2 + 10 * 0.04)] * 2)


def test_a_finer_index_serves_local_pneq_and_the_broad_one_the_rest():
    write("fine.csv", "place,date,index\nOH,2007Q1,100\nOH,2007Q4,70\n")
    write("broad.csv", FLAT + "pneq,,0.3,0,0\npneq,0.3,,1,0\n")
    write("local.csv", FLAT + "local_pneq,,0.3,0,0\nlocal_pneq,0.3,,1,0\n")
    scenario = stress_of(tape(OHIO, TEXAS), macro=STATED | {"local_house_prices": "fine.csv"}, rates="up")
    broad, local = (run(scenario, {"model": name})["by_state"]["pv_losses"] for name in ("broad.csv", "local.csv"))
    assert local[0] > 2 * broad[0]
    assert local[1] == broad[1] == broad[0]


def test_a_missing_value_takes_the_mean_weight_of_the_others():
    loans = tape(OHIO, OHIO, TEXAS)
    lines = zip(Path("tape.csv").read_text().splitlines(), ["score", 600, 800, ""], strict=True)
    saved("tape.csv", [f"{line},{score}" for line, score in lines])
    loans["columns"] = loans["columns"] | {"credit_score": "score"}
    model = write("w.csv", FLAT + "credit_score,,,-0.001,0\n")
    texas = run(stress_of(loans, model=str(model), rates="up"))["by_state"].row(1, named=True)
    assert texas["default_rate"] / texas["prepay_rate"] == pytest.approx(np.exp(-2 - 0.7))


@pytest.mark.parametrize("most_held_whole", [0, 100])
def test_new_business_takes_the_whole_books_mean_weight_for_a_missing_value(monkeypatch, most_held_whole):
    """New loans are like the last two, which are of one size. The book's known scores have a mean of 700."""
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", most_held_whole)
    loans = tape(("200403", *OHIO[1:]), OHIO, OHIO)
    lines = zip(Path("tape.csv").read_text().splitlines(), ["score", 600, 800, ""], strict=True)
    saved("tape.csv", [f"{line},{score}" for line, score in lines])
    loans["columns"] = loans["columns"] | {"credit_score": "score"}
    model = write("w.csv", FLAT + "credit_score,,,-0.001,0\n")
    first = run(stress_of(loans, model=str(model), rates="up", new_business={}), jobs=1)["by_quarter"][1]
    default = np.exp(-5 - np.array([0.8, 0.7]))
    going_on = 1 / (1 + default + np.exp(-3))
    expected = (default * going_on).sum() / (np.exp(-3) * going_on).sum()
    assert (first["new_defaulted"] / first["new_prepaid"]).item() == pytest.approx(expected)


def test_the_first_quarter_over_the_minimum():
    write(
        "hpi.csv",
        "date,index\n" + "".join(f"{2003 + q // 4}Q{q % 4 + 1},{100 * 1.02 ** min(q, 38 - q)}\n" for q in range(32)),
    )
    changes = {
        "loans.synthetic.count": 500,
        "macro.house_prices": "hpi.csv",
        "as_of": {"from": "2007Q4", "to": "2010Q4"},
    }
    results = run(STRESS, changes | {"capital": {"held_share": 0.5, "held_minimum": "75bp"}})
    down = results.summary.filter(rates="down")
    assert results["breach"]["minimum_bp"][0] == 60
    assert "2007Q4" < results["breach"]["first_as_of"][0] == down.filter(down["net_loss_bp"] > 60)["as_of"][0]


@pytest.mark.parametrize(
    ("key", "content", "message"),
    [
        ("model", FLAT + "age,,4,0,0\nage,5,,0,0\n", "line 4: the buckets of age must each start where the last ends"),
        ("model", FLAT + "age,,4,0,0\n", "the buckets of age"),
        ("model", FLAT + FLAT.split("\n")[1], "one model, with one intercept"),
        ("model", FLAT + "agee,,,0,0\n", "agee, which is not a variable. Did you mean age"),
        ("model", FLAT + "age,,,,0\n", "line 3: default is empty"),
        ("model", FLAT + "pneq,,,1,0\n", "pneq without buckets"),
        ("model", FLAT + "unemployment,,,1,0\n", "needs macro.unemployment"),
        ("model", FLAT + "credit_score,,,1,0\n", "which the loan files do not give"),
        ("model", FLAT.replace("prepay", "prepay,format_version").replace("-3", "-3,3"), "Upgrade gsecli"),
        ("model", FLAT.replace("intercept", "age"), "no row for the intercept"),
        ("model", FLAT + "pneq,,5,0,0\npneq,5,,1,0\n", "an edge of 5 for pneq. Write fractions"),
        ("house_prices", "place,quarter,index\nUSA,1,1\nOiho,1,0.5\n", "a path for OIHO. A place must be"),
        ("house_prices", "quarter,index,unemployment\n1,1,0.1\n", "unemployment is too low to be in percent"),
        ("macro.treasury_10y", "date,GS1\n2007-12-01,4\n", "FRED's series for macro.treasury_1y"),
        ("macro.house_prices", "date,CASTHPI\n2007-01-01,400\n", "no house price index for the state, 1"),
        ("house_prices", "quarter,index\n1,98\n", "start from 1 or have its start"),
        ("house_prices", "quarter,index\n1,1\n3,1\n", "line 3: quarter is 3. Quarters must follow"),
        ("house_prices", "quarter,index,treasury_10y\n1,1,4\n", "no column treasury_1y"),
        ("house_prices", "Date,House Price Index (Level)\n2025 Q1,275\n", "house_prices.history"),
        (
            "macro.treasury_10y",
            "date,x\n2007-12-01,4\n",
            r"no value for 2005-01 to 2007-11. Its values run from 2007-12",
        ),
        ("macro.treasury_10y", "date,x\n2007-12-01,0.04\n", "set macro.treasury_10y.scale to 100"),
        ("macro.treasury_1y", "date,x\n2007-12-01,0.04\n", "set macro.treasury_1y.scale to 100"),
        ("macro.house_prices", "place,date,index\nOH,2007Q1,100\nTX,2007Q4,1\n", "no value for 2007Q4 in OH"),
        ("macro.house_prices", "place,date,index\nTX,2007Q1,100\n", "no house price index for the state, 1"),
    ],
)
def test_slips_in_files(key, content, message):
    with pytest.raises(InputError, match=message):
        run(stress_of(tape(OHIO)), {key: str(write("given.csv", content))})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("as_of=2007", "must be a quarter, such as 2007Q4"),
        ("as_of={from: 2008Q1, to: 2007Q1}", "Write the earlier quarter first"),
        ("model=ofeho", "must be ofheo-reconstructed, agency, rolling, additional or the name of a file"),
        ("model=rolling", "no histories, and a fit needs them"),
        ("house_prices=[-2%, -5%]", "levels over the start's"),
        ("sweep.rates=[[down], [down, up]]", "rates is swept through several at once"),
        ("format_version=2", "this gsecli reads version 1"),
        ("rates=given", "house_prices must be a file with treasury_10y"),
        ("macro.treasury_10y=4.5", "which means 450%"),
        ("loans.percent=false", "applies only with loans.columns"),
    ],
)
def test_slips_in_a_scenario(cli, change, message):
    assert message in cli("stress", STRESS, "--set", change, "--set", "loans.synthetic.count=9", status=2).stderr


@pytest.mark.parametrize("sign", ["", "%"])
def test_the_unemployment_of_a_federal_reserve_history_may_have_its_sign(sign):
    rates = "3-month Treasury rate,5-year Treasury yield,10-year Treasury yield,Mortgage rate"
    header = f"Date,House Price Index (Level),Unemployment rate,{rates}\n"
    history = write("history.csv", f"{header}2021 Q3,250,4.1{sign},1,2,3,4\n2021 Q4,255,3.7{sign},1,2,3,4\n")
    adverse = write("adverse.csv", f"{header}2022 Q1,240,5.5{sign},1,2,3,4\n2022 Q2,230,7.0{sign},1,2,3,4\n")
    given, _ = read_path(adverse, HousePrices.model_construct(history=history))
    assert [given.unemployment_at_start, *given.unemployment] == pytest.approx([0.037, 0.055, 0.07])
