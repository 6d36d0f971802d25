"""The types of moved names that have no public module of their own."""

from clonekit_metrics.scoring import score as score
