"""Random numbers for kernels. numpy's generators take seconds to compile, and are slower in inner loops."""

import numpy as np
from numpy.typing import NDArray

from capfl_geo.kernels import kernel_part

Dice = NDArray[np.uint64]
"""The one number that is the state of a linear congruential generator, with Knuth's constants."""

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HIGH_BITS = np.uint64(33)
_EXPONENTIAL = -np.log((np.arange(2048) + 0.5) / 2048)


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@kernel_part
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to ``count - 1``."""
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return int((np.int64(dice[0] >> _HIGH_BITS) * count) >> 31)


@kernel_part
def early(dice: Dice, count: int) -> int:
    """The same, with the small ones likelier."""
    return below(dice, 1 + below(dice, count))


@kernel_part
def exponential(dice: Dice) -> float:
    return float(_EXPONENTIAL[below(dice, len(_EXPONENTIAL))])
