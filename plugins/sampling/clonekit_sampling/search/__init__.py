"""How the trees are counted, listed and drawn.

The `counter` chooses among three ways to a `tree_set`: the counting `table`, `backtracking`, and
sequential `monte_carlo`. The last two grow trees by `placements`. `rejection` is the paper's
sampler, and `conflict` explains an input that no tree fits.
"""
