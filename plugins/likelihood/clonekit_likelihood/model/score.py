"""A state's score: the likelihood of the mixture, summed over each mutation's genotypes."""

from typing import Any

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled import inlined, inner, kernel
from clonekit_likelihood.model.genotypes import CHANGED, GAINED, INHERITED, LOST, MULTIPLE, PLAIN
from clonekit_likelihood.model.joint_prior import log_prior
from clonekit_likelihood.model.likelihood import add_sample, likelihoods, most_fit
from clonekit_likelihood.model.records import Records
from clonekit_likelihood.model.single import rough_log
from clonekit_likelihood.model.state import FREE, GERMLINE, TINY, Model, State

FAR = 1e-4  # a genotype with less of its mutation's likelihood is left out altogether
NEAR = 3e-4  # and with less than this, out of small moves


@inlined
def genotype_prior(genotype: Any, mutation: Any, odds: Floats) -> float:
    kind = genotype.kind
    if kind == INHERITED:
        return genotype.share  # type: ignore[no-any-return]
    lost = odds[LOST] + mutation.lost
    total = 1 + mutation.multiple * odds[MULTIPLE] + mutation.changed * odds[CHANGED]
    own = 1.0 if kind == PLAIN else lost if kind == LOST else mutation.gained
    if kind < LOST:
        own = odds[kind]
    return genotype.share * own / (total + lost + mutation.gained)  # type: ignore[no-any-return]


@inlined
def take_sample(
    model: Model, state: State, k: int, s: int, count: int, old: Records, new: Records, sign: float
) -> None:
    """`add_sample`, for a component's listed genotypes."""
    at = state.places[k, s].root ** 2, state.purity[s], state.scatter[s]
    sites, listed = model.sites[s], model.listed[0, :count]
    add_sample(sites, listed, at, state.tumour[0], model.block[0], old, new, sign)


@inner
def evaluate(model: Model, state: State, k: int, is_whole: bool) -> int:
    """List a component's genotypes with their terms, and return how many there are.

    These are the near ones; or if `is_whole`, all but those that fall far behind their `rest`.
    """
    genotypes, listed = model.genotypes, model.listed[0]
    terms, least = model.terms[0], model.values[0]
    tumour, own, samples = state.tumour[0], state.components[k], len(state.purity)
    count = 0
    for g in range(len(genotypes)):
        if is_whole:
            genotype = genotypes[g]
            mutation = state.mutations[genotype.row]
            if (genotype.kind == INHERITED) != (k == GERMLINE):
                continue
            if genotype.kind == GAINED and mutation.gained == 0:
                continue
            if tumour.is_given and mutation.owner != k:
                continue
            prior = genotype_prior(genotype, mutation, own.odds) + TINY
            rest = 0.0 if mutation.owner == k else mutation.rest
            least[count] = rough_log(rest * FAR / prior) if rest else -np.inf
        elif state.near[k, g] == 0:
            continue
        listed[count], new = g, terms[count]
        new.fit = new.score = new.information = new.missed = 0.0
        count += 1
    # The samples in which the component is highest rule out the most, and so come first.
    order, places = model.order, state.places[k]
    for s in range(samples):
        at = s
        while at and abs(places[order[at - 1]].root) < abs(places[s].root):
            order[at], at = order[at - 1], at - 1
        order[at] = s
    for s in order:
        take_sample(model, state, k, s, count, terms, terms, 1.0)
        if is_whole:
            before, count = count, 0
            for j in range(before):
                is_kept = most_fit(terms[j], tumour) >= least[j]
                listed[count], least[count], terms[count] = listed[j], least[j], terms[j]
                count += is_kept
    column = state.likelihoods[k]
    for i in range(len(column)):
        column[i] = 0.0
    add_up(model, state, own, terms, count, column)
    return count


@inner
def add_up(
    model: Model, state: State, own: Any, terms: Records, count: int, column: Floats
) -> None:
    """Add the listed genotypes' joint probabilities to their mutations' in `column`."""
    odds, values = own.odds, model.values[0, :count]
    likelihoods(terms, state.tumour[0], values)
    for j in range(count):
        genotype = model.genotypes[model.listed[0, j]]
        values[j] *= genotype_prior(genotype, state.mutations[genotype.row], odds)
        column[genotype.row] += values[j]


@inner
def mark_near(model: Model, state: State, k: int, count: int) -> None:
    near, weight = state.near[k], state.components[k].weight
    for g in range(len(near)):
        near[g] = 0
    for j in range(count):
        g = model.listed[0, j]
        i = model.genotypes[g].row
        mutation = state.mutations[i]
        rest = 0.0 if mutation.owner == k else mutation.rest
        value, total = model.values[0, j], state.likelihoods[k, i] + TINY
        if weight * value >= NEAR * (rest + weight * total):
            near[g] = value / total


@inner
def set_rest(model: Model, state: State, k: int) -> float:
    """Set what all components but this one make of each mutation. Returns their weight."""
    rest, total = model.values[1], 0.0
    for i in range(len(state.mutations)):
        rest[i] = TINY
    for other in range(state.tumour[0].count):
        weight, column = state.components[other].weight, state.likelihoods[other]
        if other != k:
            total += weight
            for i in range(len(column)):
                rest[i] += weight * column[i]
    for i in range(len(state.mutations)):
        state.mutations[i].rest = rest[i]
    return total


@inner
def log_likelihood(model: Model, state: State) -> float:
    """Coarsened, from the components' `likelihoods`."""
    share, product, total = 1 / set_rest(model, state, FREE), 1.0, 0.0
    for i in range(len(state.mutations)):
        mutation = state.mutations[i]
        if mutation.owner == FREE:
            product *= mutation.rest * share
        else:
            product *= state.likelihoods[mutation.owner, i] + TINY
        if not 1e-100 < product < 1e100:
            product, total = 1.0, total + np.log(product)
    return float(state.tumour[0].power * (total + np.log(product)))


@inner
def refresh(model: Model, state: State, is_whole: bool) -> float:
    """Work out every component's near likelihoods anew, and then perhaps all. Returns the score.

    The near ones come first since, as the `rest`, they rule out most of the others early.
    """
    tumour = state.tumour[0]
    for turn in range(1 + is_whole):
        for k in range(tumour.count):
            if (k <= GERMLINE or k >= tumour.first) and state.components[k].weight > 0:
                if turn:
                    set_rest(model, state, k)
                count = evaluate(model, state, k, turn > 0)
                if turn:
                    mark_near(model, state, k, count)
    return log_likelihood(model, state) + log_prior(model, state)


@kernel
def score(model: Model, state: State, is_whole: bool) -> float:
    """The log posterior density, less the priors that only their variables' own moves change."""
    return refresh(model, state, is_whole)
