"""How the best tree is found, and proved best.

`annealing` finds a tree by the `moves`, and `estimates` uses it to settle the options left `auto`.
`proof` branches on cases. For each, a `reduction` gets a bound from `cores` and `cliques`, and
rules out all that it can by `fixing`. What is left becomes a `formula` for `ilp` or `maxsat`.
"""
