"""Bitsets and traversals against Python's sets, integers and recursion."""

import numpy as np
import pytest

from clonekit.toolkit import bits
from clonekit.toolkit.compiled_trees import (
    ABSENT,
    ROOT,
    breadth_first,
    descends,
    link_children,
    preorder,
)


@pytest.mark.parametrize(("size", "words"), [(0, 1), (1, 1), (64, 1), (65, 2), (200, 4)])
def test_a_bitset_behaves_as_a_set(size, words):
    rng = np.random.default_rng(size)
    flags = rng.random((2, size)) < 0.5
    packed = bits.pack(flags)
    assert packed.shape == (2, words)
    assert np.array_equal(bits.unpack(packed, size), flags)
    members = set(np.flatnonzero(flags[0]).tolist())
    for k in rng.permutation(size).tolist():
        assert bits.has_bit(packed[0], k) == (k in members)
        adding = rng.random() < 0.5
        (bits.set_bit if adding else bits.clear_bit)(packed[0], k)
        (members.add if adding else members.discard)(k)
    assert set(np.flatnonzero(bits.unpack(packed[0], size)).tolist()) == members


def test_minus_one_is_the_last_place():
    words = np.zeros(2, dtype=np.uint64)
    bits.set_bit(words, -1)
    assert words.tolist() == [0, 2**63]


@pytest.mark.parametrize("number", [1, 12, 2**40 + 2**7, 2**63, 2**64 - 1])
def test_a_word_s_bits(number):
    word, ones = np.uint64(number), [k for k in range(64) if number >> k & 1]
    assert (bits.popcount(word), bits.lowest_bit(word)) == (len(ones), ones[0])
    assert bits.without_lowest(word) == number - 2 ** ones[0]


def test_every_bit_of_a_word_reaches_the_slot():
    def hashed(*words):
        state = 0
        for word in words:
            state = bits.mix(np.uint64(state), word)
        return int(state)

    assert len({hashed(np.uint64(2**k), 0) % 2**20 for k in range(64)}) == 64
    assert len({hashed(0), hashed(0, 0), hashed(1, -1), hashed(-1, 1)}) == 4


@pytest.mark.parametrize("seed", range(5))
def test_traversals_equal_their_definitions(seed):
    rng = np.random.default_rng(seed)
    nodes, parents = rng.permutation(12).tolist(), np.full(12, ABSENT)
    for k, node in enumerate(nodes[:10]):
        parents[node] = rng.choice([ROOT, *nodes[:k]])

    def children(node):
        return np.flatnonzero(parents == node).tolist()

    def subtree(node):
        return [node, *(below for child in children(node) for below in subtree(child))]

    def levels(level):
        return level and level + levels([child for node in level for child in children(node)])

    first_child, next_sibling, order = np.empty((3, 13), dtype=np.int64)
    link_children(parents, first_child, next_sibling)
    for top in (ROOT, *nodes):
        assert order[: preorder(parents, top, order)].tolist() == subtree(top)
        assert order[: breadth_first(top, first_child, next_sibling, order)].tolist() == levels(
            [top]
        )
        assert {node for node in (ROOT, *nodes) if descends(parents, node, top)} == {*subtree(top)}
