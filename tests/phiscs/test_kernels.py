"""The compiled routines against their definitions."""

from dataclasses import replace

import numpy as np
import pytest

from clonekit import Run
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_phiscs.search import moves
from clonekit_phiscs.search.annealing import Annealer
from clonekit_phiscs.search.reduction import Reduction
from tests.phiscs.oracle import NULL, best_attachment, meets_bulk, random_case
from tests.phiscs.test_exactness import instance_of


def random_tree(size, rng):
    order, parents = rng.permutation(size), np.empty(size, dtype=np.int64)
    for k, p in enumerate(order):
        parents[p] = [ROOT, *order][max(k + 1 - rng.geometric(0.6), 0)]
    return parents


def ancestors(parents):
    def of(p):
        return frozenset() if p == NULL else of(parents[p]) | {parents[p]}

    return {p: of(p) for p in (NULL, *np.flatnonzero(parents != ABSENT))}


@pytest.mark.parametrize("move", [moves.REINSERT, moves.REGRAFT, moves.ELIMINATE])
@pytest.mark.parametrize("seed", range(3))
def test_a_move_scores_each_place_as_the_likelihood_does(seed, move):
    case = random_case(seed, (9, 9), (200, 200), plain=True)
    instance, rng = instance_of(case), np.random.default_rng(seed)
    search, tree = Annealer(instance, Run()), random_tree(9, rng)
    p = int(np.flatnonzero(tree != ROOT)[0])
    if move == moves.REINSERT:
        tree = moves.edited(tree, p, moves.REMOVE, p)
    elif move == moves.REGRAFT:
        tree[p] = ABSENT
    scores = moves.scores(search.scaled, tree, p, move, moves.CellScores.empty(search.scaled))
    offsets = [
        scores[edit, q] * instance.unit / search.flip_score
        - best_attachment(case, ancestors(moves.edited(tree, p, edit, q if q < 9 else ROOT)))
        for edit, q in np.argwhere(np.isfinite(scores)).tolist()
    ]
    assert len(offsets) > 1
    assert np.ptp(offsets) < 1e-3


@pytest.mark.parametrize("vaf_sum", ["triples", "children"])
def test_the_violation_is_zero_just_where_the_bulk_constraints_hold(vaf_sum):
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(200):
        vaf = rng.choice([0.1, 0.3, 0.45, 0.9, np.nan], (5, 1))
        case = replace(random_case(0, (5, 5), plain=True), vaf=vaf, vaf_sum=vaf_sum)
        tree = random_tree(5, rng)
        verdicts.add(valid := meets_bulk(case, ancestors(tree)))
        assert (instance_of(case).bulk.violation(tree) == 0) == valid
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_every_core_holds_in_every_tree_tried(seed):
    instance = instance_of(random_case(seed, (12, 12), (60, 60), plain=True))
    search, rng = Annealer(instance, Run()), np.random.default_rng(seed)
    best = search.briefly()
    reduction = Reduction(instance, best, best.loss + 1, Run())
    reduction.tighten(fix=False)
    cores = reduction.cores
    assert cores.min_flips.max() > 1  # there are cliques
    trees = [random_tree(12, rng) for _ in range(60)]
    for fit in (best, *map(instance.fit, trees), *(search.polish(tree, 1) for tree in trees)):
        flipped = (fit.corrected() != (instance.calls == 1)).T.ravel().astype(int)
        counts = np.add.reduceat(flipped[cores.entries], cores.sizes.cumsum() - cores.sizes)
        assert (counts >= cores.min_flips).all()
    for p in range(12):
        smaller = reduction.without(p)
        assert smaller.bound >= reduction.dual_bound() - reduction.savings()[p] - 1e-9
        assert smaller.bound <= Annealer(smaller.instance, Run()).briefly().loss + 1e-9
