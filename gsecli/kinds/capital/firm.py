"""A scenario's firm against its requirements."""

from gsecli.kind import Cell, Table, one_row, stacked
from gsecli.kinds.capital.settings import Firm
from gsecli.models.capital.firm import Requirements, requirements

REQUIREMENTS = "requirements"


def requirements_of(firm: Firm, loans_rwa: float) -> Requirements:
    """The firm's requirements, with the risk-weighted assets of its loans added to those that it states."""
    return requirements(**dict(firm) | {"rwa_credit": (firm.rwa_credit or 0) + loans_rwa})


def firm_figures(found: Requirements) -> dict[str, Cell]:
    """The firm's columns of the summary."""
    *risk_based, (_, leverage) = found.tests.items()
    return {
        "rwa_operational": found.rwa_operational,
        "rwa_total": found.rwa_total,
        **{f"{name}_min": test.minimum for name, test in risk_based},
        "stress_buffer": found.stress_buffer,
        "stability_buffer": found.stability_buffer,
        **{f"{name}_with_buffers": test.with_buffers for name, test in risk_based},
        "leverage_min": leverage.minimum,
        "leverage_buffer": leverage.buffer,
        "leverage_with_buffer": leverage.with_buffers,
        "shortfall": found.shortfall,
        "binding": found.binding,
    }


def requirements_table(found: Requirements) -> Table:
    """Each test's layers, against the capital that counts for it."""

    def row(name: str) -> Table:
        test, is_leverage = found.tests[name], name == "leverage"
        return one_row(
            {
                "test": name,
                "minimum": test.minimum,
                "stress_buffer": 0.0 if is_leverage else found.stress_buffer,
                "stability_buffer": test.buffer if is_leverage else found.stability_buffer,
                "countercyclical_buffer": 0.0 if is_leverage else found.countercyclical_buffer,
                "required": test.with_buffers,
                "available": test.available,
                "gap": test.gap,
            }
        )

    return stacked([row(name) for name in found.tests])
