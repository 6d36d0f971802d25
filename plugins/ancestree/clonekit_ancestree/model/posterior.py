"""Posterior probabilities of ancestry between mutations (section 2.3.1)."""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import betaln

from clonekit import Run
from clonekit.toolkit.arrays import Floats

NODES = 12  # Gauss-Legendre nodes in a panel
PANEL_WIDTH = 3  # in standard deviations of the narrowest posterior
PANELS_AT_ONCE = 16


def precedence(variant: Floats, depth: Floats, run: Run) -> Floats | None:
    """Pr[j precedes k]: the least, over samples, of Pr[X_j >= X_k]. None if time ran out."""
    least = np.ones((len(variant), len(variant)))
    for counts in np.stack([variant, depth - variant], axis=2).swapaxes(0, 1):
        distinct, which = np.unique(counts, axis=0, return_inverse=True)
        probability = beta_inequality(distinct[:, 0] + 1, distinct[:, 1] + 1, run)
        if probability is None:
            return None
        for row, k in zip(least, which, strict=True):
            np.minimum(row, probability[k, which], out=row)
    return least


def beta_inequality(a: Floats, b: Floats, run: Run) -> Floats | None:
    """Pr[X_j >= X_k] for all pairs of X ~ Beta(a, b). None if time ran out.

    The paper takes each pair by Cook's recurrence. This integrates density j against distribution
    k on one shared grid, which makes all pairs a matrix product. The grid is even in arcsin sqrt x,
    where every posterior has deviation 1 / (2 sqrt depth).
    """
    panels = int(np.ceil(np.pi * np.sqrt((a + b).max()) / PANEL_WIDTH)) + 2
    half_width = np.pi / 4 / panels
    nodes, weights = legendre.leggauss(NODES)
    to_integral = _partial_integrals(nodes)
    exponents = np.column_stack([2 * a - 1, 2 * b - 1])
    log_scale = np.log(2 * half_width) - betaln(a, b)
    centre, reach = np.arcsin(np.sqrt(a / (a + b))), 5 / np.sqrt(a + b)

    probability, passed = np.zeros((len(a), len(a))), np.zeros(len(a))
    for first in range(0, panels, PANELS_AT_ONCE):
        if run.stopped:
            return None
        middles = (2 * np.arange(first, min(first + PANELS_AT_ONCE, panels)) + 1) * half_width
        angles = (middles[:, None] + half_width * nodes).ravel()
        here = np.flatnonzero((centre + reach > angles[0]) & (centre - reach < angles[-1]))
        log_density = exponents[here] @ np.log([np.sin(angles), np.cos(angles)])
        log_density = np.maximum(log_density + log_scale[here, None], -100)  # no slow denormals
        density = np.exp(log_density).reshape(len(here), len(middles), NODES)
        mass = density @ weights
        rise = (mass.cumsum(axis=1) - mass)[:, :, None] + density @ to_integral
        probability[here] += np.outer(mass.sum(axis=1), passed)
        probability[np.ix_(here, here)] += np.tensordot(density * weights, rise, ([1, 2], [1, 2]))
        passed[here] += mass.sum(axis=1)
    np.fill_diagonal(probability, 0.5)
    return probability


def _partial_integrals(nodes: Floats) -> Floats:
    """The matrix that takes values at the nodes to integrals from -1 up to each node."""
    coefficients = np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1))
    return np.asarray(legendre.legval(nodes, legendre.legint(coefficients, lbnd=-1)))
