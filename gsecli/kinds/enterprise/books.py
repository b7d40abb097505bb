"""The firms' books, reduced to lines. Books that differ only in `balance` are one shape, whose loans are run once."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gsecli.kind import Notice, Round
from gsecli.kinds.enterprise.settings import Enterprise
from gsecli.kinds.losses import checks
from gsecli.kinds.losses.accuracy import accuracy_of
from gsecli.kinds.losses.caveats import caveats_of, compression_error
from gsecli.kinds.losses.flows import SECONDS_A_STEP
from gsecli.kinds.losses.opening import book_in_lines, seconds_a_path
from gsecli.kinds.losses.reduction import Reduced, reduce_book
from gsecli.kinds.losses.settings import OnPaths
from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.scenario.variants import regrouped


class Shape(NamedTuple):
    """A book before it is scaled to a firm's `balance`, and the pattern of its new business."""

    scenario: OnPaths
    book: Reduced
    pattern: Reduced
    firms: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Books:
    """Every shape of book that the firms have."""

    shapes: tuple[Shape, ...]
    seconds_a_path: float
    """Roughly, under one measure."""

    @property
    def as_of(self) -> int:
        return self.shapes[0].book.as_of


def _by_shape(scenario: Enterprise) -> list[tuple[OnPaths, tuple[str, ...]]]:
    unscaled = {name: regrouped(firm.book, balance=None) for name, firm in scenario.firms.items() if firm.book}
    found: list[tuple[BookSettings, list[str]]] = []
    for name, book in unscaled.items():
        if names := next((names for other, names in found if dict(other) == dict(book)), None):
            names.append(name)
        else:
            found.append((book, [name]))
    return [(scenario.on_paths(book), tuple(names)) for book, names in found]


def check_data(scenario: Enterprise) -> list[Notice]:
    """Refuse an economy or a small book that cannot be run, and give warnings of what is doubtful."""
    return list(dict.fromkeys(notice for each, _ in _by_shape(scenario) for notice in checks.check_data(each)))


def _seconds_a_path(scenario: Enterprise, of_shape: OnPaths) -> float:
    loans, asked = rough_loan_count(of_shape), scenario.simulation.new_lines
    new_lines = loans if asked == "all" else min(loans, asked)
    return seconds_a_path(of_shape, loans) + SECONDS_A_STEP * new_lines * of_shape.quarters**2 / 2


def open_books(scenario: Enterprise) -> Generator[Round, Any, Books]:
    """The rounds that take each shape of book, and reduce it and its newest loans to lines."""
    wanted, shapes = _by_shape(scenario), []
    seconds = sum(_seconds_a_path(scenario, each) for each, _ in wanted)
    for each, firms in wanted:
        book, opened, recipe = yield from book_in_lines(each, 2 * seconds)
        pattern = yield from reduce_book(opened, recipe, each.quarters, scenario.simulation.new_lines, new_like=book)
        shapes.append(Shape(each, book, pattern, firms))
    return Books(tuple(shapes), seconds)


def scale_of(scenario: Enterprise, shape: Shape, name: str) -> float:
    """The factor that scales a shape's amounts to the `book.balance` of the firm with this name."""
    book = scenario.firms[name].book
    return book.balance / shape.book.balance if book and book.balance else 1.0


def opening_balances(scenario: Enterprise, books: Books) -> dict[str, float]:
    """Each firm's loans at the start, its other book among them."""
    own = {name: each.book.balance * scale_of(scenario, each, name) for each in books.shapes for name in each.firms}
    return {
        name: firm.forecast.balance
        if firm.forecast
        else own[name] + (firm.other_book.balance if firm.other_book else 0)
        for name, firm in scenario.firms.items()
    }


def checked(books: Books) -> Generator[Round, Any, tuple[dict[str, float], list[str]]]:
    """Run a few paths loan by loan, for each firm's error of compression and any warnings."""
    errors, warnings = dict[str, float](), list[str]()
    for scenario, book, pattern, firms in books.shapes:
        accuracy = yield from accuracy_of(scenario, book)
        of_pattern = yield from accuracy_of(scenario, pattern, is_pattern=True)
        errors |= dict.fromkeys(firms, compression_error(accuracy))
        warnings += caveats_of(book, accuracy, f"the book of {firms[0]}").warnings
        warnings += of_pattern.warnings(f"the newest loans of {firms[0]}", "simulation.new_lines") if of_pattern else []
    return errors, list(dict.fromkeys(warnings))
