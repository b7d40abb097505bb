"""Small books for the tests of the rule's variables."""

from pathlib import Path

from gsecli.kinds.capital.book import INSPECTION, rule_loans
from gsecli.kinds.capital.book_settings import RuleBook
from gsecli.kinds.mortgages.data import read_data
from gsecli.kinds.mortgages.passes import check_loans
from gsecli.kinds.mortgages.recipe import whole_recipe
from gsecli.kinds.mortgages.survey import whole_survey
from gsecli.kinds.mortgages.weights_file import read_model
from gsecli.readers.loans.build import save
from gsecli.readers.loans.settings import PANEL, LoanFiles
from tests.support import SHARED

MACRO = SHARED / "data" / "macro"
LOANS = SHARED / "data" / "loans"
HISTORY = {
    "macro": {
        "house_prices": {"file": str(MACRO / "HPI_PO_state.txt"), "column": "index_sa"},
        "national_house_prices": str(MACRO / "longer_HPI_EXP_us_nsa.xls"),
        "consumer_prices": str(MACRO / "CUUR0000SA0L2.csv"),
        "mortgage_rate": str(MACRO / "MORTGAGE30US.csv"),
    },
    "countercyclical_adjustment": None,
}
FLAT = {"macro": {"house_prices": 0, "mortgage_rate": 0.06}, "countercyclical_adjustment": 0}


def scenario_of(loans, as_of, **keys):
    loans = loans if isinstance(loans, dict) else {"files": [str(path) for path in loans]}
    return RuleBook.model_validate({"kind": "capital", **FLAT, "loans": loans, "as_of": as_of, **keys})


def saved(loans, name="panel"):
    Path(name).mkdir()
    save(LoanFiles.model_validate(loans), Path(name), lambda share: None)
    return [Path(name, PANEL).resolve()]


def warnings_of(loans, as_of, **keys):
    return [text for text in check_loans(INSPECTION, scenario_of(loans, as_of, **keys)) if isinstance(text, str)]


def book(loans, as_of, **keys):
    scenario = scenario_of(loans, as_of, **keys)
    check_loans(INSPECTION, scenario)
    data = read_data(scenario)
    model = read_model(scenario.model) if scenario.book.survival == "model" else {}
    recipe = whole_recipe(scenario, data, whole_survey(scenario), model, *scenario.as_of.numbers)
    return rule_loans(scenario, data, recipe)


def counts(found):
    return {(what.field, what.value): loans for what, (loans, _) in found.substituted.items()}
