"""The likelihood of genotype calls, under a false-positive and a false-negative rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import ABSENT, ALLELES, HETEROZYGOUS, HOMOZYGOUS, States

LEAST_RATE = 1e-9
MANY_SITES = 50  # with fewer, a cell of the wrong clone would pass for a poor one


@dataclass(frozen=True)
class Calls:
    """Calls, and the rates at which they err."""

    calls: States
    """Sites by cells: ABSENT, HETEROZYGOUS, HOMOZYGOUS, or -1 for no call."""
    zygosity: bool
    """Whether the calls tell homozygous from heterozygous."""
    given_fp: float | None
    given_fn: float | None
    fitted_fp: float = p.USUAL_FP
    fitted_fn: float = p.USUAL_FN
    reference_dropout: float = p.USUAL_FN / 2
    """The share of a heterozygous site's variant calls that are homozygous."""
    cell_odds: Floats | float = 1.0
    """Per cell, what its own amplification makes of the odds that an allele drops out."""
    log_prior = 0.0

    @property
    def fp(self) -> float:
        return self.fitted_fp if self.given_fp is None else self.given_fp

    @property
    def fn(self) -> float:
        return self.fitted_fn if self.given_fn is None else self.given_fn

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`. Calls tell only two or three states apart."""
        layers = np.minimum(ALLELES[:, 1], HETEROZYGOUS)
        layers[HOMOZYGOUS] += self.zygosity
        return np.asarray(layers)

    def log_likelihoods(self) -> Floats:
        """Layers by sites by cells."""
        fp, fn = max(self.fp, LEAST_RATE), max(self.fn, LEAST_RATE)
        missed = self._in_cells(fn)
        homozygous = self._in_cells(self.reference_dropout) * self.zygosity
        # The last column, which -1 picks, is for no call.
        chances: list[list[Floats | float]] = [
            [1 - fp, fp * (1 - homozygous), fp * homozygous, 1],
            [missed, (1 - missed) * (1 - homozygous), (1 - missed) * homozygous, 1],
            [*p.HOMOZYGOUS_CALLED, 1],
        ]
        cells = np.arange(self.calls.shape[1])
        table = np.array([np.broadcast_arrays(*row, cells)[:-1] for row in chances])
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(table[: 2 + self.zygosity])[:, self.calls, cells])

    def _in_cells(self, rate: float) -> Floats | float:
        return rate * self.cell_odds / (1 - rate + rate * self.cell_odds)

    def refitted(self, layers: Ints, posterior: Floats, is_free: bool = True) -> Self:
        """One EM step. `layers` is clones by sites, and `posterior` clones by cells."""
        # Per call: clones by sites, the expected number of such calls.
        made = [posterior @ (self.calls == call).T for call in range(2 + self.zygosity)]
        absent = [float(count[layers == ABSENT].sum()) for count in made]
        present = [float(count[layers == HETEROZYGOUS].sum()) for count in made]
        fp = (sum(absent[1:]) + p.USUAL_FP * p.FP_PRIOR_CALLS) / (sum(absent) + p.FP_PRIOR_CALLS)
        fn = (present[0] + p.USUAL_FN * p.FN_PRIOR_CALLS) / (sum(present) + p.FN_PRIOR_CALLS)
        # A beta-binomial by moments. Only many sites can show that the cells differ.
        carried = (layers == HETEROZYGOUS).astype(np.float64)
        sites, whole = (
            ((carried @ c) * posterior).sum(0) for c in (self.calls >= 0, self.calls == 1)
        )
        rate = (sites.sum() - whole.sum() + 1) / (sites.sum() + 2)
        excess = ((sites - whole - rate * sites) ** 2 / (rate * (1 - rate)) - sites).sum()
        worth = (sites**2).sum() / excess if excess > 0 and self.given_fn is None else 1e9
        odds = (sites - whole + worth * rate) / (whole + worth * (1 - rate)) * (1 - rate) / rate
        return replace(
            self,
            cell_odds=odds if sites.mean() > MANY_SITES else 1.0,
            fitted_fp=min(fp, p.MAX_FP),
            fitted_fn=min(fn, p.MAX_FN),
            reference_dropout=(sum(present[2:]) + 1) / (sum(present[1:]) + p.FN_PRIOR_CALLS),
        )
