"""Effect coding: a variable's weights sum to zero over its buckets. A bucket with no events joins its neighbour."""

from collections.abc import Iterator

import numpy as np

from gsecli.models.mortgages.weights import Edges, span_names
from gsecli.numerics.arrays import Floats

EVENTS = ("defaults", "prepayments")


def coding_of(events: Floats, edges: Edges) -> Floats:
    """The matrix that turns free parameters into weights.

    As (bucket, parameter), for one variable and outcome.
    """
    if edges is None:
        return np.ones((1, int(events[0] > 0)))
    eventful = np.flatnonzero(events)
    nearest = abs(np.arange(len(events))[:, None] - eventful).argmin(axis=1)
    groups = np.eye(len(eventful))[nearest]
    sizes = groups.sum(axis=0)
    coding: Floats = groups[:, :-1] - np.outer(groups[:, -1], sizes[:-1] / sizes[-1])
    return coding


def merges(name: str, edges: Edges, counts: Floats, affects: tuple[bool, bool]) -> Iterator[str]:
    """A sentence for each bucket that could not have a weight of its own. `counts` is (bucket, status)."""
    for span, count in zip(span_names(edges) if edges else [""], counts, strict=True):
        lacking = [events for events, n, counted in zip(EVENTS, count[:2], affects, strict=True) if counted and not n]
        if not lacking:
            continue
        cause = f"has no {' or '.join(lacking)} in {count.sum():,.0f} rows" if count.any() else "is empty"
        if edges is None:
            yield f"The group in which {name} is not 0 {cause}, so its weight is held at 0."
        else:
            yield f"The bucket {name} {span} {cause}, so it takes the weight of its nearest neighbour."
