"""A firm's opening position, and the terms on which it keeps its accounts."""

from dataclasses import dataclass

from gsecli.models.arguments import FINITE, NOT_NEGATIVE, SHARE, choice, number, whole_number


@dataclass(frozen=True)
class Capital:
    """A firm's regulatory capital at the start, which decides when it may pay out. Both are money."""

    available: float
    """What the firm has. It may be negative."""
    required: float
    """What it must have before it pays out. This grows with the book."""

    def __post_init__(self) -> None:
        number("available", self.available, FINITE)
        number("required", self.required, NOT_NEGATIVE)


@dataclass(frozen=True)
class OtherBook:
    """A firm's loans that are not modelled, such as multifamily ones. They grow with the main book."""

    balance: float
    """Their balance at the start."""
    loss_multiple: float = 1.0
    """Their rate of loss, as a multiple of the main book's before risk transfer."""

    def __post_init__(self) -> None:
        number("balance", self.balance, NOT_NEGATIVE)
        number("loss_multiple", self.loss_multiple, NOT_NEGATIVE)


@dataclass(frozen=True, kw_only=True)
class Firm:
    """A firm whose net worth the Treasury keeps from falling below zero. Money is in any one unit."""

    net_worth: float
    """Assets less liabilities at the start."""
    commitment: float
    """What the firm can still draw from the Treasury."""
    margin_bp: float
    """Yearly income in basis points of both books, after expenses and before credit costs, risk transfer and tax."""
    allowance: float = 0.0
    """What the firm has already provided for losses."""
    provision_quarters: int = 4
    """How many quarters before a default the firm provides for its loss."""
    tax_rate: float = 0.21
    """The share of profit that is paid in tax."""
    tax_credit: bool = False
    """Whether a negative tax is received. Otherwise the loss is carried forward."""
    commitment_fee_bp: float = 0.0
    """The yearly fee on the undrawn commitment, in basis points."""
    capital: Capital | None = None
    """The firm's regulatory capital and requirement. Without them, nothing is paid out."""
    other_book: OtherBook | None = None
    """Any loans that the firm has besides the main book."""

    def __post_init__(self) -> None:
        for name in ("net_worth", "margin_bp"):
            number(name, getattr(self, name), FINITE)
        for name in ("commitment", "allowance", "commitment_fee_bp"):
            number(name, getattr(self, name), NOT_NEGATIVE)
        object.__setattr__(self, "provision_quarters", whole_number("provision_quarters", self.provision_quarters, 0))
        number("tax_rate", self.tax_rate, SHARE)
        choice("tax_credit", self.tax_credit, True, False)
