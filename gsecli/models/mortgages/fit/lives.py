"""Loans' whole lives, quarter by quarter, as the likelihood of undated events reads them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.models.mortgages.fit.cells import TOO_MANY_VALUES, Coded, packed
from gsecli.models.mortgages.fit.slots import Slots
from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.compiler import compiled

DEFAULTED, PREPAID, SURVIVED, EVER_DEFAULTED, NEVER_DEFAULTED, ONLY_DEFAULT_UNDATED = range(6)
"""What is known of a life. The first three tell of its last quarter, and the others of all its quarters together.

The last is an undated default among loans whose other endings have dates.
"""
_MOST_LEVELS = 2**16
_MOST_LOOKED_UP = 2**24


class Lives(NamedTuple):
    """Some loans. A state is a combination of the changing variables' levels, and a profile one of the fixed ones'."""

    endings: NDArray[np.int8]
    profiles: NDArray[np.uint32]
    bounds: Integers
    """Where each loan's quarters start in `states`, and where the last one's end."""
    states: NDArray[np.uint32]
    spell_bounds: Integers
    spells: NDArray[np.uint16]
    """Runs of a loan's quarters in which a variable keeps one level: the level, the first quarter, and the next."""
    state_levels: NDArray[np.uint16]
    """As (state, changing variable), the intercept first."""
    level_slots: NDArray[np.uint32]
    level_values: Floats
    """What multiplies the weight in the level's slot."""
    profile_slots: Integers
    """As (profile, fixed variable)."""
    profile_values: Floats


class Sums(NamedTuple):
    """The log likelihood, its gradient and the information, over the slots of default and then those of prepayment."""

    likelihood: float
    slope: Floats
    information: Floats

    def plus(self, other: "Sums") -> "Sums":
        """The sums over both sets of loans."""
        return Sums(self.likelihood + other.likelihood, self.slope + other.slope, self.information + other.information)


@compiled
def _spells(
    bounds: Integers, states: NDArray[np.uint32], levels: NDArray[np.uint16], values: Floats
) -> tuple[Integers, NDArray[np.uint16]]:
    spell_bounds = np.zeros(len(bounds), np.int64)
    spells = np.empty((len(states) * levels.shape[1], 3), np.uint16)
    count = 0
    for loan in range(len(bounds) - 1):
        life = states[bounds[loan] : bounds[loan + 1]]
        for variable in range(levels.shape[1]):
            first = 0
            for after in range(1, len(life) + 1):
                level = levels[life[first], variable]
                if after == len(life) or levels[life[after], variable] != level:
                    spells[count, 0], spells[count, 1], spells[count, 2] = level, first, after
                    count += values[level] != 0
                    first = after
        spell_bounds[loan + 1] = count
    return spell_bounds, spells[:count].copy()


def _combinations(columns: Mapping[str, Coded], rows: int) -> tuple[NDArray[np.uint32], dict[str, Integers]]:
    """Number the rows' distinct combinations, and give each variable's code in each."""
    if (possible := math.prod(len(column.levels) for column in columns.values())) >= 2**63:
        raise InputError(TOO_MANY_VALUES)
    key = packed(columns.values(), np.zeros(rows, np.int64))
    if possible <= _MOST_LOOKED_UP:
        is_found = np.bincount(key) > 0
        left, numbers = np.flatnonzero(is_found), (is_found.cumsum() - 1).astype(np.uint32)[key]
    else:
        left, numbers = np.unique(key, return_inverse=True)
    codes = {}
    for name in reversed(list(columns)):
        left, codes[name] = np.divmod(left, len(columns[name].levels))
    return numbers.astype(np.uint32, copy=False), codes


def lives_of(
    slots: Slots, endings: Any, quarters: Integers, fixed: Mapping[str, Coded], changing: Mapping[str, Coded]
) -> Lives:
    """Lay out loans that were each at risk for some `quarters`, at least one.

    `fixed` has a value a loan, and `changing` one for each loan's each quarter.
    """
    bounds = np.append(0, np.cumsum(quarters)).astype(np.int64)
    states, codes = _combinations(changing, bounds[-1])
    entries = [slots.entries(name, changing[name].levels) for name in slots.changing]
    firsts = np.cumsum([0, *(len(at) for at, _ in entries)])
    if firsts[-1] > _MOST_LEVELS:
        raise InputError(TOO_MANY_VALUES)
    state_levels = (np.column_stack([codes[name] for name in slots.changing]) + firsts[:-1]).astype(np.uint16)
    level_slots, level_values = map(np.concatenate, zip(*entries, strict=True))

    profiles, codes = _combinations(fixed, len(quarters))
    shape = int(profiles.max()) + 1, len(fixed)
    profile_slots, profile_values = np.zeros(shape, np.int64), np.zeros(shape)
    for at, (name, column) in enumerate(fixed.items()):
        profile_slots[:, at], profile_values[:, at] = slots.entries(name, column.levels[codes[name]])
    return Lives(
        np.asarray(endings, np.int8),
        profiles,
        bounds,
        states,
        *_spells(bounds, states, state_levels, level_values),
        state_levels,
        level_slots.astype(np.uint32),
        level_values,
        profile_slots,
        profile_values,
    )


def odds_of(lives: Lives, weights: Floats) -> tuple[Floats, Floats]:
    """The two factors of a quarter's odds, as (state, outcome) and (profile, outcome)."""
    by_slot = weights.reshape(2, -1).T
    of_states = (by_slot[lives.level_slots] * lives.level_values[:, None])[lives.state_levels].sum(axis=1)
    of_profiles = np.column_stack(
        [np.einsum("pv,pv->p", each[lives.profile_slots], lives.profile_values) for each in by_slot.T]
    )
    # The intercept may offset a variable that is far from 0, and each alone might overflow.
    middle = of_profiles.mean(axis=0)
    return np.ascontiguousarray(np.exp(of_states + middle)), np.exp(of_profiles - middle)


def moments_of(lives: Lives, slots: Slots) -> Floats:
    """`Slots.moments` over the loans' quarters."""
    of_states = np.bincount(lives.states, minlength=len(lives.state_levels))
    of_profiles = np.bincount(lives.profiles, np.diff(lives.bounds))
    levels = lives.state_levels
    changing = slots.moments(lives.level_slots[levels], lives.level_values[levels], of_states)
    return changing + slots.moments(lives.profile_slots, lives.profile_values, of_profiles)
