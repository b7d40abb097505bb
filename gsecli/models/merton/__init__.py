"""A firm's asset value and risk from its share price (Merton 1974, 1977).

Equity is a call option on the firm's assets, and a guarantee of its debt is a put.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.merton.calibration import Calibration, calibrate
    from gsecli.models.merton.options import put_value

__all__ = ["Calibration", "calibrate", "put_value"]

__getattr__, __dir__ = public_names(__name__, "options", "calibration")
