"""Bitsets and hashing for kernels.

A set is an array of unsigned 64-bit words, in which member k is bit `k & 63` of word `k >> 6`. As
with any index, -1 is the last place: the top bit of the last word.
"""

from typing import Any

import numpy as np

from clonekit.toolkit.arrays import Bools, Words
from clonekit.toolkit.compiled import inlined

__all__ = [
    "bit",
    "clear_bit",
    "has_bit",
    "lowest_bit",
    "mix",
    "pack",
    "popcount",
    "set_bit",
    "unpack",
    "without_lowest",
]

# Constants are unsigned, as numba makes a float of a variable that is signed only at times.
_ONE = np.uint64(1)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio: Fibonacci hashing


def pack(flags: Bools) -> Words:
    """Truth values as sets.

    Parameters
    ----------
    flags : array of bool
        Members run along its last axis.

    Returns
    -------
    array of uint64
        The last axis has as few words as will hold them, and at least one.

    Examples
    --------
    >>> pack(np.array([True, False, True])).tolist()
    [5]
    """
    count = flags.shape[-1]
    padded = np.zeros((*flags.shape[:-1], max(count + -count % 64, 64)), dtype=np.bool_)
    padded[..., :count] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


def unpack(words: Words, count: int) -> Bools:
    """Sets as truth values: the inverse of `pack`.

    Parameters
    ----------
    words : array of uint64
        Each set runs along its last axis.
    count : int
        The number of truth values to give for each set.

    Examples
    --------
    >>> unpack(np.array([5], dtype=np.uint64), 3).tolist()
    [True, False, True]
    """
    flags = np.unpackbits(words.view(np.uint8), axis=-1, count=count, bitorder="little")
    return flags.view(np.bool_)


@inlined
def bit(k: int) -> np.uint64:
    """The mask of a member within its word.

    Parameters
    ----------
    k : int
        The member, whose word is `k >> 6`.

    Examples
    --------
    >>> int(bit(66))
    4
    """
    return _ONE << np.uint64(k & 63)


@inlined
def has_bit(words: Words, k: int) -> bool:
    """Whether a set has a member.

    Examples
    --------
    >>> has_bit(pack(np.array([False, True])), 1)
    True
    """
    return bool(words[k >> 6] & bit(k))


@inlined
def set_bit(words: Words, k: int) -> None:
    """Add a member to a set, in place.

    Examples
    --------
    >>> words = np.zeros(2, dtype=np.uint64)
    >>> set_bit(words, 65)
    >>> words.tolist()
    [0, 2]
    """
    words[k >> 6] |= bit(k)


@inlined
def clear_bit(words: Words, k: int) -> None:
    """Remove a member from a set, in place.

    Examples
    --------
    >>> words = np.array([7], dtype=np.uint64)
    >>> clear_bit(words, 1)
    >>> words.tolist()
    [5]
    """
    words[k >> 6] &= ~bit(k)


@inlined
def without_lowest(word: np.uint64) -> np.uint64:
    """A word less its lowest bit. With `lowest_bit`, it steps through a word's members.

    Parameters
    ----------
    word : uint64
        Not 0.

    Examples
    --------
    >>> int(without_lowest(np.uint64(0b1100)))
    8
    """
    return word & (word - _ONE)


@inlined
def popcount(word: np.uint64) -> int:
    """The number of bits that are set.

    Examples
    --------
    >>> popcount(np.uint64(0b1100))
    2
    """
    count = 0
    while word:  # the compiler makes one instruction of this loop
        word = without_lowest(word)
        count += 1
    return count


@inlined
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest bit that is set.

    Parameters
    ----------
    word : uint64
        Not 0.

    Examples
    --------
    >>> lowest_bit(np.uint64(0b1100))
    2
    """
    return popcount(~word & (word - _ONE))


@inlined
def mix(state: np.uint64, word: Any) -> np.uint64:
    """One round of a multiplicative hash.

    Before the low bits pick a slot, mix once more, so that they depend on all of the last word.

    Parameters
    ----------
    state : uint64
        The hash so far. Any constant will do for a start.
    word : int
        Of any integer type.

    Examples
    --------
    >>> start = np.uint64(0)
    >>> bool(mix(start, 1) == mix(start, 2))
    False
    """
    # Without the compiler, `*` would warn of the overflow, and a negative int would not convert.
    stirred = np.multiply(~np.uint64(state) ^ np.uint64(np.int64(word)), _MULTIPLIER)
    mixed: np.uint64 = stirred ^ (stirred >> np.uint64(32))
    return mixed
