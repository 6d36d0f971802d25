"""Names on their way through pooling, files and scoring."""

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, CopyNumber, InputError, Loci, Problem, Run, Solution, Tree


@pytest.mark.parametrize("format", ["newick", "dot"])
def test_names_with_commas_are_scored_whole(tmp_path, format):
    gained = [["a,b", "TP53,chr1:5", "c"], ["x, y", "TP53"], ["d,e,f", "g"]]
    truth = Solution(trees=[Tree.from_parents([-1, 0, 0], gained)])
    (path,) = clonekit.write_files(
        tmp_path, clonekit.registry.exporters[format].export(truth, None)
    )
    with pytest.warns(UserWarning, match="TP53#2"):
        drawn = clonekit.read_tree(path)
    for pair in ((drawn, truth), (truth, drawn)):
        assert clonekit.score(*pair, measures=["mltd"]) == {"mltd": 0}


def test_pooling_keeps_genes_and_corrects_only_what_it_averages():
    problem = Problem.from_arrays(
        frequencies=[[0.3], [0.3], [0.1]],
        clusters=Clusters(names=["x"], index=[0, 0, -1]),
        loci=Loci(gene=["A", "B", "C"]),
        copy_number=CopyNumber(states=[[2, 1]], mixtures=[[1]], index=np.zeros((3, 1))),
    )
    pooled, _ = clonekit.pool(problem, run := Run())
    assert (pooled.genes(), pooled.var_read_prob, run._state.derivations) == ({"m3": "C"}, None, [])
    uneven = problem.replace(frequencies=problem.frequencies.replace(value=[[0.3], [0.7], [0.1]]))
    assert clonekit.pool(uneven)[0].var_read_prob[0, 0] == pytest.approx(0.5)


def test_a_refused_option_is_quoted_as_typed():
    with pytest.raises(InputError, match="--purity cannot be '80,70'"):
        clonekit.ReadOptions.parse({"purity": ["80,70"]})
