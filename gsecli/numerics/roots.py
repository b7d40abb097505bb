"""A root search for plans. Each value of the function is a round of work, which SciPy's searches cannot wait for."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

Step = TypeVar("Step")


class Trial(NamedTuple):
    """One value of the function whose root is sought, with the `tolerance` within which it counts as 0."""

    x: float
    excess: float
    """The function's value, which is 0 at a root."""
    tolerance: float
    detail: Any = None

    @property
    def met(self) -> bool:
        return abs(self.excess) <= self.tolerance


def _next_share(a: Trial, b: Trial, c: Trial) -> float:
    """How far from a toward b to try: by inverse quadratic interpolation where that is monotonic, else half way."""
    fa, fb, fc = a.excess, b.excess, c.excess
    along, rise = (a.x - b.x) / (c.x - b.x), (fa - fb) / (fc - fb)
    if rise**2 < along and (1 - rise) ** 2 < 1 - along:
        return fa / (fb - fa) * fc / (fb - fc) + (c.x - a.x) / (b.x - a.x) * fa / (fc - fa) * fb / (fc - fb)
    return 0.5


def narrowed(
    attempt: Callable[[float], Generator[Step, Any, Trial]], a: Trial, b: Trial, width: float, relative: float = 0
) -> Generator[Step, Any, tuple[Trial, Trial]]:
    """Close in on a change of sign between two trials, by Chandrupatla's method.

    Returns the best trial and the other end of the bracket. If the best has not `met` its tolerance, the two are
    within `width` of each other, or within the share `relative` of their size.
    """
    share = 0.5
    while not (a.met or b.met):
        span, enough = abs(b.x - a.x), max(width, relative * min(abs(a.x), abs(b.x)))
        if span <= enough:
            break
        least = enough / span / 2
        x = a.x + min(max(share, least), 1 - least) * (b.x - a.x)
        if x in (a.x, b.x):
            break
        new = yield from attempt(x)
        b, dropped = (b, a) if (new.excess > 0) == (a.excess > 0) else (a, b)
        a = new
        share = _next_share(a, b, dropped)
    best, other = sorted((a, b), key=lambda trial: (not trial.met, abs(trial.excess)))
    return best, other
