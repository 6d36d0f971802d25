"""Every parameter of the model's priors. The manual's page on bulk-ml gives their origins.

A pair (median, spread) is a log-logistic distribution. CCFs are compared by their square roots, on
which scale the noise of reads is about the same everywhere.
"""

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled import inner, lean
from clonekit_likelihood.model.records import Records

# The tree.
COUNT_POWER = 2.0  # K subclones have a probability in proportion to (K + 2) ^ -2
NO_TRUNK, NO_TRUNK_IF_FEW = 0.001, 0.5  # none of n calls is truncal: 0.001 + 0.5 / (n + 1)
FOUNDER_ODDS = 0.01  # of each founder after the first, among given clusters
CONCENTRATION = (0.5, 0.5)  # of the Dirichlet distribution of a sample's proportions
LEAST_USAGE = 1e-3  # the Dirichlet's mass below this is spread evenly
DISTINCT = 0.09  # two clones whose roots are nearer than this in every sample are improbable
SAME = 0.05  # and nearer than this, they count as one: a CCF of 0.9 is clonal

# How far a cluster's apparent CCFs are from its clone's: the standard deviation of their roots.
ERRORS = np.geomspace(0.002, 0.5, 25)
USUAL_ERROR = {True: (0.006, 0.4), False: (0.015, 0.4)}  # by whether copy number is known
LOOSE, FIRST_LOOSE = 0.03, 11  # this share of clusters has any of ERRORS[11:] instead
ARTEFACT_ERROR = 0.1  # a cluster with a larger error is no clone
ABSENT, ABSENT_ERROR = 0.25, 0.01  # the chance that such an artefact is absent from a sample
ARTEFACT_SIZE = 0.25  # the mean of its mutations, over a clone's; both are exponential

# A clone may have further clusters, as where some of its mutations lie under an unstated change.
SHARING = {True: 0.005, False: 0.3}  # the odds of M such clusters are this over M ^ 2, against none
# Its mutations may be on a larger or a smaller share of the copies: (share, factor of the root).
GAINS = np.array([(0.7, 1.0), *((0.02, 2 ** (step / 12)) for step in range(-4, 12) if step)])
OFFSETS = np.array([(0.8, 0.03), (0.2, 0.13)])  # (share, deviation) of a root from that
OFFSET_FLOOR = 0.3  # deviations are relative to the clone's root, and to this where it is absent

# The shares of the calls are normalised gamma variables, of these shapes and scales. Calls in no
# clone have their scale multiplied by the weight of all clones, and a further cluster by its own
# clone's.
TRUNK_SHARE, SUBCLONE_SHARE = (1.2, 1.0), (0.7, 1.0)
FURTHER_SHARE = 0.25  # the scale; its shape is a subclone's
GERMLINE_SHARE, FALSE_SHARE, TAIL_SHARE = (0.04, 0.1), (0.05, 0.04), (0.1, 1.0)
TAIL_CALLS = 60.0  # a tail with fewer calls than this, but some, is improbable

# A clone's odds of each kind of genotype against one plain copy: several copies, a later change in
# a stated copy number, and an allele lost unseen. First for the trunk, and then for a subclone,
# whose mutations mostly came after the changes. Beyond the third number, odds fall exponentially.
GENOTYPE_ODDS = {
    True: [
        [(1, 0.7, 100), (0.3, 0.7, 100), (0.003, 0.6, 0.3)],
        [(0.1, 1, 2), (0.1, 0.7, 2), (0.002, 0.5, 0.05)],
    ],
    False: [
        [(1, 0.7, 100), (0.3, 0.7, 100), (0.06, 0.55, 0.3)],
        [(0.1, 1, 2), (0.1, 0.7, 2), (0.01, 0.5, 0.05)],
    ],
}
# The chance that a segment has an unstated loss, and an unstated gain; and their odds within it.
WRONG_SEGMENT = {True: (0.005, 0.005), False: (0.05, 0.05)}
ODDS_IF_WRONG = 10.0
SEGMENT_LENGTH = 50_000_000

# The noise of the reads.
CORRELATION, BIAS, ERROR_RATE, OUTLIER_RATE, FEWER_COPIES = range(5)
NOISE = np.array([(3e-4, 1.3), (2e-3, 1.0), (2e-4, 1.0), (1e-3, 0.7), (0.01, 1.0)])
"""The last is the chance that a mutation on several copies has about half as many in one sample."""
SCATTER_SPREAD = 0.6  # of a sample's correlation about the tumour's: libraries differ, FFPE's most
# The correlation without depths: of VAFs, and of shares of cells, which are often pooled already.
UNKNOWN_DEPTH = {True: (1 / 200, 0.5), False: (2e-4, 1.0)}
NEARBY = 0.85  # with several samples, so many outliers are log-logistic about the expected VAF
FAR_BIASED, FAR_BIAS = 0.03, 0.06  # this share of mutations has so much more variance in its bias
STRICTEST_CALLER = (10.0, 0.1)  # the most variant reads, and the highest VAF, that one asks for
LEAST_CALLED = 0.02  # the least chance of a call: no clone has fifty times more than are seen

# Purity. A stated one is nearly exact or rough, by these (share, absolute, relative) deviations.
STATED = np.array([(0.75, 0.002, 0.02), (0.25, 0.005, 0.07)])
# The chance that the source of the purities is sound, and that one is unrelated to the truth
# if it is and if not. First where none is stated: "sound" then means that the samples are pure.
SOURCES = np.array([(0.1, 0.2, 1.0), (0.97, 0.01, 0.7)])
NO_TUMOUR, TRACE = 0.03, 0.1  # the rest of an unstated purity's prior is uniform
LEAST_PURITY, DETECTABLE = 1e-7, 1e-5  # "no tumour" lies between these, and a trace above

# Calls that are no clone's.
FALSE_VAFS = ((2.0, 150.0), (2.0, 40.0))  # beta distributions
TAIL_CCFS = np.geomspace(0.01, 0.7, 18)
LINEAGES = 0.7 / TAIL_CCFS  # the gamma shape of a tail's mutations at each: few lineages reach high
TAIL_START = (0.01, 0.12)  # the CCF below which a caller loses a tail is log-uniform on this range
IN_POPULATION = {"somatic": 0.03, "germline": 0.8, "false": 0.4}
IN_NORMAL = {"somatic": (0.1, 150.0), "germline": (3.0, 5.0), "false": (0.5, 30.0)}  # VAF, beta

# The likelihood of n mutations has the power 1 / (1 + n / 3000), so that the model's small errors
# do not become clones (the coarsened posterior of Miller and Dunson 2019).
COARSENING = 3000.0


@inner
def log_logistic(value: float, median: float, spread: float) -> float:
    """The log density of a value's logarithm."""
    distance = abs(np.log(value / median)) / spread
    return float(-distance - 2 * np.log(1 + np.exp(-distance)) - np.log(spread))


@inner
def normal_density(distance: float, deviation: float) -> float:
    return float(np.exp(-((distance / deviation) ** 2) / 2) / (deviation * np.sqrt(2 * np.pi)))


@inner
def log_error(root: float, fraction: float, error: float) -> float:
    """The log density of a cluster's apparent root in a sample, given its clone's CCF."""
    distance = root - np.sqrt(fraction)
    if error < ARTEFACT_ERROR:
        return float(-((distance / error) ** 2) / 2 - np.log(error * np.sqrt(2 * np.pi)))
    present = (1 - ABSENT) * normal_density(distance, error)
    return float(np.log(present + ABSENT * normal_density(root, ABSENT_ERROR) + 1e-300))


@lean
def log_offset(places: Records, hosts: Records) -> float:
    """The same, over all samples, for a further cluster of a clone, given the clone's first."""
    total = 1e-300
    for gain in range(len(GAINS)):
        product = GAINS[gain, 0]
        for s in range(len(places)):
            mean, density = GAINS[gain, 1] * abs(hosts[s].root), 0.0
            for part in range(len(OFFSETS)):
                deviation = OFFSETS[part, 1] * np.sqrt(mean * mean + OFFSET_FLOOR**2)
                density += OFFSETS[part, 0] * normal_density(places[s].root - mean, deviation)
            product = min(product * density, 1e300)
            if product < 1e-100:
                break
        total += product
    return float(np.log(total))


@inner
def usage_base(usage: float, concentration: float) -> float:
    """What the Dirichlet density raises to the power `concentration` - 1."""
    if usage > LEAST_USAGE:
        return usage
    return float(LEAST_USAGE * concentration ** (1 / (1 - concentration)))


@inner
def log_purity(purity: Floats, stated: Floats) -> float:
    """The log density of all samples' purities. `stated` is NaN if there are none."""
    source = SOURCES[int(stated[0] >= 0)]
    sound, unsound = np.log(source[0]), np.log(1 - source[0])
    for s in range(len(purity)):
        value, centre = purity[s], stated[s] if stated[s] >= 0 else 1.0
        if not LEAST_PURITY <= value <= 1:
            return -np.inf
        far, near = 1 - NO_TUMOUR - TRACE, 0.0
        if value < DETECTABLE:
            far += NO_TUMOUR / np.log(DETECTABLE / LEAST_PURITY) / value
        else:
            far -= TRACE / np.log(DETECTABLE) / value
        for part in range(len(STATED)):
            deviation = STATED[part, 1] + STATED[part, 2] * centre
            near += STATED[part, 0] * normal_density(value - centre, deviation)
        sound += np.log(near + source[1] * (far - near))
        unsound += np.log(near + source[2] * (far - near))
    return float(max(sound, unsound) + np.log(1 + np.exp(-abs(sound - unsound))))
