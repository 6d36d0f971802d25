"""The genotype kernels, beside their definitions."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit, logit, logsumexp
from scipy.stats import norm

from clonekit import CopyNumber, Problem
from clonekit_likelihood.model import dispersion, genotypes
from clonekit_likelihood.model.mixture import Mixture, fit
from clonekit_likelihood.model.reads import Dispersion, Reads
from clonekit_likelihood.model.tumour import Tumour
from tests.likelihood.oracle import binomial

STATES = np.array([[1, 1], [2, 1], [2, 0], [1, 0], [3, 2]])
PURITY = np.array([0.4, 0.7, 1.0])


def reads_of(variant, total, **fields):
    return Reads.of(
        Problem.from_arrays(variant=variant, total=total, **fields), np.arange(len(total))
    )


def mutated_copies(genotype, major, minor, ccf):
    if genotype < genotypes.EXCESS:
        return min(genotype + 1, major) * ccf
    if genotype == genotypes.EXCESS:
        return (major + min(minor, 1)) * ccf
    if genotype < genotypes.CHANGED:
        return genotypes.DILUTED[genotype - genotypes.EXCESS - 1] * min(major, 1) * ccf
    on_minor, multiplicity, before = genotypes.CHANGES[genotype - genotypes.CHANGED]
    change = (minor if on_minor else major) - before
    return max(multiplicity * ccf + min(change, max(np.ceil(change), 0) * ccf), 0)


def plain_log_joint(reads, sites, i, centre):
    """Summed over genotypes, with each site free to pay for another or to be an outlier."""
    allowed, table = np.flatnonzero(reads.possible[i]), sites.table[i]
    values = np.zeros((len(allowed), len(centre)))
    for j, s in np.ndindex(values.shape):
        major, minor = reads.major[i, s], reads.minor[i, s]
        x = mutated_copies(allowed[j], major, minor, centre[s])
        vaf = PURITY[s] * x / (PURITY[s] * (major + minor) + 2 * (1 - PURITY[s]))
        vaf = np.clip(vaf, table["least_vaf"][s], table["most_vaf"][s])
        values[j, s] = binomial(reads.variant[i, s], reads.depth[i, s], vaf) - table["saturated"][s]
    costs = np.where(genotypes.UNSTATED[allowed], genotypes.UNSTATED_COST, genotypes.SWITCH_COST)
    fallback = np.maximum((values - costs[:, None]).max(axis=0), table["outlier"])
    prior = genotypes.PRIOR[allowed]
    return logsumexp(np.maximum(values, fallback).sum(axis=1), b=prior / prior.sum())


@pytest.mark.parametrize("seed", range(3))
def test_the_mixture_s_likelihood_equals_its_definition(seed):
    rng = np.random.default_rng(seed)
    mixtures = np.vstack([np.eye(5), rng.dirichlet(np.full(5, 0.3), 3)])
    index, total = rng.integers(8, size=(30, 3)), rng.poisson(60, (30, 3))
    copies = CopyNumber(states=STATES, mixtures=mixtures, index=index, unit="ccf")
    variant = rng.binomial(total, rng.random((30, 3)) ** 2 * 0.7)
    reads = reads_of(variant, total, copy_number=copies, purity=PURITY)
    sites, centres = reads.sites(PURITY, Dispersion()), rng.choice([0, 0.2, 0.6, 1], (4, 3))
    plain = np.array([[plain_log_joint(reads, sites, i, c) for c in centres] for i in range(30)])
    mixture = Mixture.at(centres, np.ones(4))
    assert fit(sites, mixture, 0, margin=np.inf).log_joint == pytest.approx(plain)
    assert fit(sites, mixture, 0).evidence == pytest.approx(logsumexp(plain, axis=1), abs=1e-3)


def test_allelic_bias_is_integrated_out():
    variant, total, centre = (
        np.array([[112, 70, 30]]),
        np.full((1, 3), 200),
        np.array([1, 0.6, 0.3]),
    )
    sites = reads_of(variant, total).sites(np.ones(3), Dispersion(bias=0.05))

    def density(bias):
        values = binomial(variant, total, expit(logit(centre / 2) + bias))
        return np.exp((values - sites.table["saturated"]).sum()) * norm.pdf(bias, 0, 0.05**0.5)

    found = fit(sites, Mixture.at(centre[None], np.ones(1)), 0).evidence[0]
    assert found == pytest.approx(np.log(quad(density, -2, 2)[0]), abs=0.06)


@pytest.mark.parametrize(("correlation", "bias"), [(0, 0), (0.01, 0), (0, 0.04)])
def test_dispersion_is_recovered(correlation, bias):
    rng, centre = np.random.default_rng(0), np.array([0.9, 0.6, 0.7, 0.8])
    vaf = expit(logit(centre / 2) + rng.normal(0, bias**0.5, (500, 1)))
    if correlation:
        vaf = rng.beta(vaf * (1 / correlation - 1), (1 - vaf) * (1 / correlation - 1))
    reads = reads_of(rng.binomial(300, vaf), np.full(vaf.shape, 300))
    mixture = Mixture.at(centre[None], np.full(1, 500.0))
    tumour = Tumour(mixture, np.ones(4), Dispersion(correlation, bias))
    found = dispersion.estimate(reads, tumour.genotyped(tumour.sites(reads), np.zeros(500, int)))
    assert found == pytest.approx((correlation, bias), rel=0.3)
