"""The quantities of a loan, by which the publishers' files and mapped tapes are judged alike.

A usual range takes in every real loan seen, and leaves out what a slip of unit would make of an ordinary one.
"""

from gsecli.scenario.quantities import Quantity

_RATES, _USUAL_RATES = (0, 0.5), (0.002, 0.45)
_RATIOS, _USUAL_LTVS = (0, 9.98), (0.015, 9.98)
_BALANCES = (0, 1e12)

LOAN_FIELDS = {
    "term": Quantity("term", "months", (0, 720), (45, 720), ("term", "orig_term", "orig_loan_term", "orig_loan_terms")),
    "original_balance": Quantity("original balance", "money", _BALANCES, names=("original_balance", "orig_upb")),
    "balance": Quantity(
        "current balance", "money", _BALANCES, names=("current_balance", "current_upb", "curr_actual_upb")
    ),
    "original_rate": Quantity(
        "note rate", "fraction", _RATES, _USUAL_RATES, ("original_rate", "orig_rate", "orig_interest_rate")
    ),
    "rate": Quantity(
        "current rate", "fraction", _RATES, _USUAL_RATES, ("current_rate", "curr_rate", "curr_interest_rate")
    ),
    "original_ltv": Quantity("original LTV", "fraction", _RATIOS, _USUAL_LTVS, ("original_ltv", "orig_ltv", "oltv")),
    "combined_ltv": Quantity("combined LTV", "fraction", _RATIOS, _USUAL_LTVS, ("combined_ltv", "orig_cltv", "ocltv")),
    "current_ltv": Quantity("current LTV", "fraction", (0, 100), _USUAL_LTVS, ("current_ltv", "eltv")),
    "dti": Quantity("debt-to-income ratio", "fraction", _RATIOS, (0.01, 9.98), ("dti", "orig_dti")),
    "insurance": Quantity("insurance cover", "fraction", (0, 1), (0.01, 1), ("mi_pct", "mortgage_insurance_perc")),
    "credit_score": Quantity("credit score", "number", (300, 850), names=("credit_score", "fico", "cscore_b")),
    "documentation": Quantity("level of documentation", "number", (0, 2), names=("documentation",)),
    "interest_only": Quantity(
        "interest-only flag", "number", names=("interest_only",), codes="(IO|INTERESTONLY)(FLAG|IND|INDICATOR)?"
    ),
}
"""By the field's name under `loans.columns`."""

LEAST_ABOVE_ZERO = {"original_rate": _USUAL_RATES[0], "rate": _USUAL_RATES[0], "original_ltv": 0.01}
"""In a mapped table, a value between 0, which is missing, and this is refused as a fraction among percentages."""

UNKNOWN_CODES = (999, 9999)
"""What the publishers write for a rate, ratio, term or score that they do not know."""
