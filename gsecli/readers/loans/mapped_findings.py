"""What there is to say of a mapped column, added up over the chunks of its table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from gsecli.kind import Notice

MOST_NAMED = 5


@dataclass(frozen=True)
class Doubt:
    """Some rows whose cells are odd in one way."""

    place: str
    """Of the first."""
    column: str
    texts: tuple[str, ...]
    """The first few distinct cells."""
    rows: int
    matters: Callable[[int, int], bool]
    """Whether so many rows, among so many, are worth a warning."""


@dataclass
class Findings:
    """The counts and warnings from reading one column."""

    rows: int = 0
    given: int = 0
    """Rows that have a value."""
    unknown: int = 0
    """Rows that hold a code for unknown."""
    said: dict[Notice, Doubt | None] = field(default_factory=dict)
    """Each notice, or the advice for a doubt."""
    if_empty: str | None = None
    """The warning for a column with no values."""

    def add(self, later: "Findings") -> None:
        """Add those of the next chunk."""
        self.rows += later.rows
        self.given += later.given
        self.unknown += later.unknown
        self.if_empty = later.if_empty
        for notice, doubt in later.said.items():
            if doubt and (first := self.said.get(notice)):
                texts = tuple(dict.fromkeys(first.texts + doubt.texts))[: MOST_NAMED + 1]
                self.said[notice] = replace(first, texts=texts, rows=first.rows + doubt.rows)
            else:
                self.said[notice] = doubt

    def notices(self) -> Iterator[Notice]:
        """What to tell the user, once the whole column has been read."""
        for notice, doubt in self.said.items():
            if not doubt:
                yield notice
            elif doubt.matters(doubt.rows, self.rows):
                found = ", ".join(text[:60] or "nothing" for text in doubt.texts[:MOST_NAMED])
                more = " and others" if len(doubt.texts) > MOST_NAMED else ""
                where = f"in {doubt.rows:,} of {self.rows:,} rows"
                yield f"{doubt.place}: {doubt.column} has {found}{more} {where}. {notice}"
        if self.if_empty and not self.given:
            yield self.if_empty
