"""The priors' parameters. docs/methods/cell-clones.md says where each value comes from."""

# The tree. A price is a negative log probability.
FOUNDER_PRICE = 3.0  # times the log2 of the founders: most tumours come from one cell
CONCENTRATIONS = (1.0, 4.0, 30.0)  # of the clones' shares of the mutations: uneven to even
ARTEFACT_PRICE = 2.5  # for a listed mutation that is in no cell: most are real
FIRST_CHANGE_PRICE = 3.0  # most data show no loss at all
UNCHANGED_PLACES = 20  # what the prior on the rate of changes weighs, beside one change
PRONE_PLACES = 0.01  # among calls, what a first loss makes of the places: losses come in numbers
EDGE_LENGTH = 0.5  # in mutations, beside those that an edge has
CLADE_PRICE = 0.6  # for a loss among calls, times the log of the cells that have it
NEIGHBOUR_PRICE = 1.0  # for a further region of a chromosome that changes alike
PROPORTION_PRICE = 0.7  # for a clone's proportion in a bulk sample
BULK_PRIOR_CELLS = 50  # the cells are a biased draw from the bulk, so it counts for only so many

# The chance that a person has a given variant.
POLYMORPHISM = 0.01  # the population frequency from which it is germline beyond doubt
PRIVATE = 1e-5  # in the germline, though the population lacks it
UNKNOWN_FREQUENCY = 5e-4  # of a variant on a panel, if the input gives none
SOMATIC, SOMATIC_SILENT = 1e-3, 1e-5  # in the tumour: a panel is aimed at protein changes
PURE_SAMPLES = 0.1  # the share of samples in which no cell is clearly normal
UNRELATED_PRICE = 12.0  # for a site that reads oddly, and alike in every clone

# Calls and doublets.
USUAL_FP, USUAL_FN = 0.003, 0.2
FP_PRIOR_CALLS, FN_PRIOR_CALLS = 300, 10  # what the usual rates weigh against the data
MAX_FP, MAX_FN, MAX_DOUBLET_RATE = 0.2, 0.7, 0.25
HOMOZYGOUS_CALLED = (0.01, 0.05, 0.94)  # absent, heterozygous, homozygous
AMBIENT_SIZE = 0.2  # ambient DNA's reads in a droplet, over a usual cell's
PRIOR_SINGLETS = 10  # so that a few odd cells of a few dozen do not make the doublet rate high

# An amplicon's reads, in log odds.
DROPOUT_LEVEL, LEVEL_SD, SLOPE_SD = -2.6, 0.7, 0.7
BIAS_PER_BALANCE, BIAS_SD = 2.5, 0.2  # the allele with fewer reads also drops out more often
SPARE_COPY = 0.1  # what a second copy of an allele makes of its odds of dropping out
STRAY_SCALE, STRAY_FLOOR = 1.0, 1e-3  # of the usual histogram beside one allele: exponential
BALANCE_SCALE = 0.6  # of that of both alleles: Student's t
HISTOGRAM_CELLS = (200.0, 30.0, 200.0)  # what the panel's histograms weigh, by state
UNRELATED_CELLS, UNRELATED_BIAS_SD = 3.0, 3.0

# Sporadic cells, which look like another clone's because a copy failed to amplify.
SPORADIC_SHARE = 0.01  # their mean share of a clone's cells at a usual locus: it is exponential
SPORADIC_ANCESTOR = 1.5  # their log odds against a real ancestor, which is often rare too

# A region's log depth. A change moves it by the log of the copies' ratio times a size, which has a
# price. Below 1, PCR has saturated; above it, several copies were gained.
SIZES = {1.0: 0.0, 0.8: 0.0, 1.3: 4.0, 1.7: 4.0, 2.2: 4.0, 2.8: 4.0, 3.4: 4.0}
DEPTH_CELLS = 30.0  # what the usual histogram weighs
DRIFT = 0.2  # the scale of a clone's own effect, over the region's variance plus...
DRIFT_FLOOR = 0.05  # ...this
DRIFT_TAILS = 2.0  # a normal prior so much wider covers its heavy tails
