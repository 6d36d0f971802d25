"""Choosing the false-negative rate and kmax from the data, and weighing each elimination."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit_phiscs.instance import TOLERANCE, Fit, Instance, narrowed, widened
from clonekit_phiscs.lineage import ELIMINATED, Bulk
from clonekit_phiscs.search import Search

FIRST_GUESS = 0.2
HIGHEST_RATE = 0.5
SAMPLE = (1000, 100)  # the most cells and mutations that the rate is estimated from
DEVIATIONS = 3  # by which a gain must pass what an ordinary mutation's would be


def false_negative_rate(instance: Instance, run: Run) -> float:
    """Alternate between the best tree for a rate, and the share of its 1s that were called 0.

    Bulk data are left out: the flips that they force say nothing about dropout.
    """
    rows, columns = (
        np.sort(run.rng.permutation(count)[:most])
        for count, most in zip(instance.calls.shape, SAMPLE, strict=True)
    )
    calls, counts = instance.calls[np.ix_(rows, columns)], instance.counts[rows]
    kmax = min(instance.kmax * len(columns) // instance.size, len(columns) // 2)
    sample = Instance(
        calls, counts, instance.fp, FIRST_GUESS, Bulk(np.zeros((len(columns), 0))), kmax
    )
    fit = Search(sample, run).anneal(8, 2)
    for _ in range(6):
        carried = fit.corrected()
        missed, seen = ((counts @ (carried & (calls == call))).sum() for call in (0, 1))
        # Half a dropout is added, so that clean data do not turn the rate into a hard constraint.
        rate = min(float(f"{(missed + 0.5) / (missed + seen + 1):.3g}"), HIGHEST_RATE)
        settled = abs(rate - sample.fn) < 0.01 * rate
        sample = replace(sample, fn=rate)
        if settled:
            break
        fit = Search(sample, run).polish(fit.parents, 2)
    return sample.fn


class Restored(NamedTuple):
    """The best tree found with one eliminated mutation put back."""

    fit: Fit
    gain: float
    """What eliminating it gains; infinite if no valid tree was found that has it."""
    ordinary: float
    """The threshold: a mutation that obeys the model would rarely gain more."""


def restored(instance: Instance, fit: Fit, p: int, run: Run) -> Restored:
    kept = fit.parents != ELIMINATED
    kept[p] = True
    smaller = instance.only(kept)
    search = Search(smaller, run)
    back = search.polish(narrowed(fit.parents, kept), 0)
    if search.sweep_work < 5e6:
        back = search.anneal(10, 4, back)
    back = instance.fit(widened(back.parents, kept))
    observed, carried = instance.counts * (instance.calls[:, p] >= 0), back.corrected()[:, p]
    mean = variance = 0.0
    for rate, cells in ((instance.fn, observed @ carried), (instance.fp, observed @ ~carried)):
        if rate:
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
    fit = Search(instance, run).anneal(15, 4)
    while instance.kmax < instance.size and not run.stopped:
        run.progress(f"trying kmax {instance.kmax + 1}")
        wider = replace(instance, kmax=instance.kmax + 1)
        search = Search(wider, run)
        trial = search.anneal(15, 4, fit)
        if fit.valid:
            backs = [
                restored(wider, trial, p, run) for p in trial.eliminated if p not in fit.eliminated
            ]
            # Putting one back is another try at the present kmax.
            fit = min([fit, *(back.fit for back in backs)], key=lambda fit: fit.loss)
            gain = fit.loss - trial.loss
            threshold = max((back.ordinary for back in backs), default=0.0)
            if gain <= threshold + TOLERANCE:
                why = f"one more would gain {max(gain, 0):.1f}, under its threshold of {threshold:.1f}"
                return instance, fit, why
        instance, fit = wider, trial
    return instance, fit, "time ran out" if run.stopped else "no mutation is left"
