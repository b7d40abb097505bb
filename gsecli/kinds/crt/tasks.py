"""The tasks that run a deal's waterfall on blocks of paths, for every driver but a book."""

from collections.abc import Sequence

from gsecli.kind import Round, Task
from gsecli.kinds.crt.inputs import read_inputs
from gsecli.kinds.crt.settings import Crt
from gsecli.models.crt.simulation import Tally, tally_block
from gsecli.numerics.draws import Block, blocks

_SECONDS_PER_PATH_DATE_TRANCHE = 8e-9


def _tally_block(block: Block, scenarios: Sequence[Crt]) -> list[Tally]:
    return [tally_block(block, inputs) for inputs in map(read_inputs, scenarios)]


def block_task(scenario: Crt, block: Block) -> Task:
    """The task that sums a deal's flows on one block of paths."""
    each_pair = 2 * scenario.deal.maturity_months * len(scenario.deal.tranches) * _SECONDS_PER_PATH_DATE_TRANCHE
    return Task(_tally_block, block, scenario, 0.02 + block.pairs * each_pair)


def round_of(scenario: Crt, paths: int) -> Round:
    """The round that sums a deal's flows on the first so many paths of its seed."""
    return Round([block_task(scenario, block) for block in blocks(scenario.simulation.seed, paths)])
