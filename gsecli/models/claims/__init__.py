"""The value and risk of each layer of a firm's funding, by contingent claims analysis (Gapen 2008).

Senior debt, subordinated debt and preferred stock are each valued as options on the assets that the share price
implies.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.claims.valuation import Claims, value_at_risk, value_claims

__all__ = ["Claims", "value_at_risk", "value_claims"]

__getattr__, __dir__ = public_names(__name__, "valuation")
