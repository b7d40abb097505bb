"""The model of OFHEO, the firms' former regulator, as far as it could be put together."""

import numpy as np

from gsecli.models.mortgages.weights import INTERCEPT, Edges, Model, Term

UNVERIFIED = (
    "In ofheo-reconstructed only the LTV and PNEQ weights are published; a language model recalled the other weights "
    "and four constants, and they are unverified."
)


def _term(edges: Edges, default: list[float] | None, prepay: list[float]) -> Term:
    return Term(edges, np.array([default or [0.0] * len(prepay), prepay]))


OFHEO_MODEL: Model = {
    INTERCEPT: _term(None, [-6.516], [-4.033]),
    "age": _term(
        (4, 8, 12, 16, 20, 24, 36, 48),
        [-0.6276, -0.1676, -0.05872, 0.07447, 0.2395, 0.2773, 0.274, 0.1908, -0.2022],
        [-0.6122, 0.1972, 0.3668, 0.2283, 0.1207, 0.02735, -0.07402, -0.2542, 0],
    ),
    "original_ltv": _term(
        (0.6, 0.7, 0.75, 0.8, 0.9),
        [-1.15, -0.104, 0.597, 0.224, 0.2, 0.233],
        [0.048, -0.031, -0.099, -0.041, -0.005, 0.128],
    ),
    "pneq": _term(
        (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35),
        [-1.603, -0.524, -0.181, 0.08, 0.255, 0.515, 0.652, 0.806],
        [0.591, 0.37, 0.229, -0.02, -0.16, -0.246, -0.294, -0.464],
    ),
    "relative_size": _term(
        (0.4, 0.6, 0.75, 1, 1.25, 1.5), None, [-0.513, -0.3264, -0.1378, 0.03495, 0.1888, 0.3136, 0.4399]
    ),
    "relative_spread": _term(
        (-0.2, -0.1, 0, 0.1, 0.2, 0.3), None, [-1.368, -1.023, -0.8078, -0.3296, 0.8045, 1.346, 1.377]
    ),
    "curve_slope": _term((1, 1.2, 1.5), None, [-0.2582, -0.02735, -0.04099, 0.3265]),
    "burnout": _term(None, [1.303], [-0.3331]),
    "investor": _term(None, [0.4133], [-0.3084]),
}
"""The regulator's model of default and prepayment on 30-year fixed-rate loans, partly reconstructed and unverified.

Only the weights of `original_ltv` and `pneq` are printed by Frame, Gerardi and Willen (2015, Table 2). A language model
recalled the others, and they have not been checked against 12 CFR 1750, appendix A. Loans need the variables
`original_ltv`, `relative_size` and `investor`, and paths need both Treasury yields and, for older loans,
`past_mortgage_rate`.
"""
