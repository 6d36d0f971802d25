"""The likelihood of genotype calls, under a false-positive and a false-negative rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import ABSENT, ALLELES, HETEROZYGOUS, HOMOZYGOUS, States

LEAST_RATE = 1e-9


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
        homozygous = self.reference_dropout * self.zygosity
        # The last column, which -1 picks, is for no call.
        chances = [
            [1 - fp, fp * (1 - homozygous), fp * homozygous, 1],
            [fn, (1 - fn) * (1 - homozygous), (1 - fn) * homozygous, 1],
            [*p.HOMOZYGOUS_CALLED, 1],
        ]
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(chances[: 2 + self.zygosity]).take(self.calls, axis=1))

    def refitted(self, layers: Ints, posterior: Floats, is_free: bool = True) -> Self:
        """One EM step. `layers` is clones by sites, and `posterior` clones by cells."""
        # Per call: clones by sites, the expected number of such calls.
        made = [posterior @ (self.calls == call).T for call in range(2 + self.zygosity)]
        absent = [float(count[layers == ABSENT].sum()) for count in made]
        present = [float(count[layers == HETEROZYGOUS].sum()) for count in made]
        fp = (sum(absent[1:]) + p.USUAL_FP * p.FP_PRIOR_CALLS) / (sum(absent) + p.FP_PRIOR_CALLS)
        fn = (present[0] + p.USUAL_FN * p.FN_PRIOR_CALLS) / (sum(present) + p.FN_PRIOR_CALLS)
        return replace(
            self,
            fitted_fp=min(fp, p.MAX_FP),
            fitted_fn=min(fn, p.MAX_FN),
            reference_dropout=(sum(present[2:]) + 1) / (sum(present[1:]) + p.FN_PRIOR_CALLS),
        )
