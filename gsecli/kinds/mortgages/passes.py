"""Passes over a book, as rounds with a task for each partition. The first surveys the loans and checks them."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gsecli.kind import Notice, Prepared, Round, Task
from gsecli.kinds.keys import task_key
from gsecli.kinds.mortgages.data import Data, data_settings, read_data, read_partition
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.partitions import WHOLE, Partition, is_held_whole, rough_loan_count, store
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.kinds.mortgages.sizes import Sizes
from gsecli.kinds.mortgages.survey import Survey, check_book, whole_survey

_SECONDS_TO_STORE, _SECONDS_TO_READ = 4e-6, 1e-6
"""A loan."""

OnPartition = Callable[[Any, Data, Any], Any]
"""A module-level function of a scenario, one partition's data, and whatever else its pass was given."""


class Inspection(NamedTuple):
    """How a kind judges its loans."""

    check: Callable[[Any, Survey], Sequence[Notice]]
    """Takes the scenario and the whole book's survey, and raises `InputError` or returns notices."""
    tally: Callable[[Any, Data], Counter[str]] | None = None
    """Makes one partition's part of `Survey.counts`."""
    tally_uses: tuple[str, ...] | None = None
    """The scenario's keys that `tally` reads, besides those of the data. Points that agree on them share a survey."""


def _on_partition(shared: tuple[OnPartition, Partition], settings: Sequence[tuple[Mortgages, Any]]) -> list[Any]:
    run, partition = shared
    return [run(scenario, read_partition(scenario, partition), given) for scenario, given in settings]


def partition_task(
    run: OnPartition, scenario: Mortgages, partition: Partition, given: Any, seconds_a_loan: float, key: Any = None
) -> Task:
    """A task that calls `run` on one partition. With a `key`, of all else that it uses, it runs once in a run."""
    seconds = 0.005 + (_SECONDS_TO_READ + seconds_a_loan) * (partition.loans or rough_loan_count(scenario))
    used = None if key is None else task_key(run.__module__, run.__name__, data_settings(scenario), partition, key)
    return Task(_on_partition, (run, partition), (scenario, given), seconds, used)


@dataclass(frozen=True, eq=False)
class Opened:
    """A scenario's loans, checked and ready for passes."""

    scenario: Mortgages
    partitions: tuple[Partition, ...]
    survey: Survey

    def tasks(self, run: OnPartition, given: Any, seconds_a_loan: float, key: Any = None) -> list[Task]:
        """One pass: a `partition_task` for each partition."""
        return [partition_task(run, self.scenario, each, given, seconds_a_loan, key) for each in self.partitions]


def _surveyed(scenario: Mortgages, data: Data, inspection: Inspection) -> Survey:
    survey = whole_survey(scenario) if data.partition == WHOLE else Survey.of(data)
    return replace(survey, counts=inspection.tally(scenario, data)) if inspection.tally else survey


def _judge(inspection: Inspection, settings: Sequence[tuple[Mortgages, Survey]]) -> list[Prepared]:
    found = ([*check_book(*each), *inspection.check(*each)] for each in settings)
    return [Prepared(None, [notice for notice in notices if isinstance(notice, str)]) for notices in found]


def check_loans(inspection: Inspection, scenario: Mortgages) -> list[Notice]:
    """Check the history and a small book's loans, as a kind's `check_data`. A large book's are left to `open_loans`."""
    of_economy = read_economy(scenario.macro).notices
    if not is_held_whole(scenario):
        return list(of_economy)
    data = read_data(scenario)
    survey = _surveyed(scenario, data, inspection)
    of_loans = [each for each in data.notices if not (isinstance(each, str) and scenario.loans.expects(each))]
    return [*of_loans, *of_economy, *check_book(scenario, survey), *inspection.check(scenario, survey)]


def open_loans(inspection: Inspection, scenario: Mortgages, plan_seconds: float) -> Generator[Round, Any, Opened]:
    """Partition, survey and check the loans, as a plan's first rounds. `plan_seconds` is the rough cost of the rest."""
    if is_held_whole(scenario):
        task = partition_task(_surveyed, scenario, WHOLE, inspection, 0)
        return Opened(scenario, (WHOLE,), (yield Round([task], plan_seconds=task.seconds + plan_seconds)))
    count, used = rough_loan_count(scenario), data_settings(scenario) if scenario.loans.synthetic else scenario.loans
    storing = Task(store, None, scenario, _SECONDS_TO_STORE * count, task_key(used))
    seconds = storing.seconds + _SECONDS_TO_READ * count + plan_seconds
    partitions = yield Round([storing], plan_seconds=seconds, is_check=True)
    uses = inspection.tally_uses if inspection.tally else ()
    key = None if uses is None else (scenario.kind, [getattr(scenario, name) for name in uses])
    surveys = [partition_task(_surveyed, scenario, each, inspection, 0, key) for each in partitions]
    survey = yield Round(surveys, is_check=True)
    judging = Task(_judge, inspection, (scenario, replace(survey, sizes=Sizes())), 0.1, task_key(scenario))
    yield Round([judging], is_check=True)
    return Opened(scenario, partitions, survey)
