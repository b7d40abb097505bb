"""A map that works ahead on a few threads, since Polars and NumPy let go of the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")
Done = TypeVar("Done")

_MOST_THREADS = 4
"""Each holds its own item in memory."""


def prefetched(work: Callable[[Item], Done], items: Iterable[Item]) -> Iterator[Done]:
    """The results of some work on each item, in order, begun a few items early.

    Unlike `Executor.map`, it takes items only as fast as their results are wanted.
    """
    threads = min(pl.thread_pool_size(), _MOST_THREADS)
    pending: deque[Future[Done]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
