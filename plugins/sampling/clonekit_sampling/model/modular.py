"""Exact large integers from machine arithmetic: work modulo primes, then combine."""

import math
from functools import cache

import numpy as np

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled import kernel

BITS = 30  # each prime has more than this many, and a product of two fits in 63


def primes_for(log_bound: float) -> Ints:
    """Primes whose product exceeds exp(`log_bound`) with room to spare."""
    needed = int(max(log_bound, 0) / math.log(2) + 2) // BITS + 1
    return np.array([_prime(k) for k in range(needed)], dtype=np.int64)


@cache
def _prime(rank: int) -> int:
    """The primes below 2^31, from the largest down."""
    divisors = np.arange(3, math.isqrt(2**31) + 1, 2)
    start = _prime(rank - 1) - 2 if rank else 2**31 - 1
    return next(odd for odd in range(start, 2**BITS, -2) if (odd % divisors).all())


def combine(residues: list[int], primes: Ints) -> int:
    """The Chinese remainder theorem."""
    number, modulus = 0, 1
    for residue, prime in zip(residues, primes.tolist(), strict=True):
        number += modulus * ((residue - number) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return number


@kernel
def inverse(value: int, prime: int) -> int:
    """By Fermat's little theorem."""
    result, exponent = 1, prime - 2
    while exponent:
        if exponent & 1:
            result = result * value % prime
        value = value * value % prime
        exponent >>= 1
    return result
