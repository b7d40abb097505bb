"""A firm's quarterly accounts on many paths: from its loans' losses, through risk transfer, to its draws.

A draw is what the Treasury pays to keep the firm's net worth from falling below zero. The model is gsecli's own, from
no paper.
"""

from gsecli.models.enterprise.accounts import Accounts, run_accounts
from gsecli.models.enterprise.firm import Capital, Firm, OtherBook
from gsecli.models.enterprise.transfer import Layer, Protection, protection

__all__ = ["Accounts", "Capital", "Firm", "Layer", "OtherBook", "Protection", "protection", "run_accounts"]
