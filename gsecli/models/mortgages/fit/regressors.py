"""What a fit is asked to estimate: its variables, their buckets, and the outcomes that each may affect."""

from typing import NamedTuple

from gsecli.models.mortgages.weights import Edges


class Regressor(NamedTuple):
    """How one variable enters `fit_logit`: its buckets, and the outcomes that it may affect."""

    edges: Edges
    """The upper edges of its buckets, or None for a variable that multiplies one weight."""
    affects: tuple[bool, bool] = (True, True)
    """Whether it has weights for default, and for prepayment."""
    is_optional: bool = False
    """Whether it is left out of a fit whose rows all lack it."""


Specification = dict[str, Regressor]
"""The variables of a fit by name, the intercept among them."""
