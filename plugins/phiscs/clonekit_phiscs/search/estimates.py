"""Choosing the false-negative rate and kmax from the data, and weighing each elimination."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.compiled_trees import ABSENT
from clonekit_phiscs.model.instance import TOLERANCE, Fit, Instance
from clonekit_phiscs.model.lineage_constraints import Bulk
from clonekit_phiscs.model.mutation_tree import extended, restricted
from clonekit_phiscs.search.annealing import Annealer

MAX_RATE = 0.5
SAMPLE = (1000, 100)  # the most cells and mutations that the rate is estimated from
WELL_ABOVE = 0.75  # the most that a cell's own clade holds of such a mutation's cells
MIN_CALLS = 150
DEVIATIONS = 3  # by which a gain must pass what an ordinary mutation's would be


def false_negative_rate(instance: Instance, run: Run) -> float:
    """Alternate between the best tree for a rate, and the share of its 1s that were called 0.

    Bulk data are left out: the flips that they force say nothing about dropout.
    """
    sample, _ = instance.sample(*SAMPLE, run.rng)
    kmax = min(instance.kmax * sample.size // instance.size, sample.size // 2)
    sample = replace(sample, bulk=Bulk(np.zeros((sample.size, 0))), kmax=kmax)
    fit = Annealer(sample, run).anneal(8, 2)
    for _ in range(6):
        rate = min(float(f"{_dropout(sample, fit):.3g}"), MAX_RATE)
        settled = abs(rate - sample.fn) < 0.01 * rate
        sample = replace(sample, fn=rate)
        if settled:
            break
        fit = Annealer(sample, run).polish(fit.parents, 2)
    return sample.fn


def _dropout(instance: Instance, fit: Fit) -> float:
    """The share of a tree's 1s that were called 0.

    Near the end of a cell's lineage, the best tree explains dropouts away. So if there are enough
    of them, only the mutations well above each cell count.
    """
    carried = fit.corrected() & (instance.calls >= 0)
    carriers = instance.counts @ fit.corrected()
    well_above = carried & (np.append(carriers, 0)[fit.attachments, None] <= WELL_ABOVE * carriers)
    counted = well_above if (instance.counts @ well_above).sum() >= MIN_CALLS else carried
    missed = instance.counts @ (counted & (instance.calls == 0))
    # Half a dropout is added, so that clean data do not turn the rate into a hard constraint.
    return float((missed.sum() + 0.5) / ((instance.counts @ counted).sum() + 1))


class Restored(NamedTuple):
    """The best tree found with one eliminated mutation put back."""

    fit: Fit
    gain: float
    """What eliminating it gains; infinite if no valid tree was found that has it."""
    threshold: float
    """A mutation that obeys the model would rarely gain more."""


def restored(instance: Instance, fit: Fit, p: int, run: Run) -> Restored:
    """If p obeys the model, its gain is a sum of independent errors, of known mean and variance."""
    kept = fit.parents != ABSENT
    kept[p] = True
    annealer = Annealer(instance.only(kept), run)
    back = annealer.polish(restricted(fit.parents, kept), 0)
    if annealer.sweep_work < 5e6:
        back = annealer.anneal(10, 4, back)
    back = instance.fit(extended(back.parents, kept))
    observed, carried = instance.counts * (instance.calls[:, p] >= 0), back.corrected()[:, p]
    mean = variance = 0.0
    for rate, among in ((instance.fn, carried), (instance.fp, ~carried)):
        if rate:
            cells = int(observed[among].sum())
            mean -= cells * (rate * math.log(rate) + (1 - rate) * math.log1p(-rate))
            variance += cells * rate * (1 - rate) * math.log(1 / rate - 1) ** 2
    return Restored(back, back.loss - fit.loss, float(mean + DEVIATIONS * math.sqrt(variance)))


def weigh_eliminations(instance: Instance, fit: Fit, run: Run) -> tuple[Fit, dict[int, float]]:
    """What each elimination gains. A mutation whose elimination gains nothing is put back."""
    gains = {}
    for p in fit.eliminated:
        back = restored(instance, fit, p, run)
        if back.gain <= TOLERANCE:
            return weigh_eliminations(instance, back.fit, run)
        gains[p] = back.gain
    return fit, gains


def rising_kmax(instance: Instance, run: Run) -> tuple[Instance, Fit, str]:
    """Eliminate one more while that gains more than the threshold; and say why it stopped there."""
    instance = replace(instance, kmax=int(instance.bulk.too_high().sum()))
    fit = Annealer(instance, run).anneal(15, 4)
    while instance.kmax < instance.size and not run.stopped:
        run.progress(f"trying kmax {instance.kmax + 1}")
        wider = replace(instance, kmax=instance.kmax + 1)
        trial = Annealer(wider, run).anneal(15, 4, fit)
        if fit.valid:
            backs = [
                restored(wider, trial, p, run) for p in trial.eliminated if p not in fit.eliminated
            ]
            # Putting one back is another try at the present kmax.
            fit = min([fit, *(back.fit for back in backs)], key=lambda fit: fit.loss)
            gain = fit.loss - trial.loss
            threshold = max((back.threshold for back in backs), default=0.0)
            if gain <= threshold + TOLERANCE:
                why = f"one more would gain {max(gain, 0):.1f}"
                return instance, fit, f"{why}, under its threshold of {threshold:.1f}"
        instance, fit = wider, trial
    return instance, fit, "time ran out" if run.stopped else "no mutation is left"
