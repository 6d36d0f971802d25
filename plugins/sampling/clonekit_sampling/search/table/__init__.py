"""The counting table: dynamic programming over every tree that fits point frequencies.

`layout` numbers the nodes, `states` has the recurrence, and `building` runs it within the limits.
`queries` answers from the finished table, by `sums` over all its trees and `walks` to single ones.
"""
