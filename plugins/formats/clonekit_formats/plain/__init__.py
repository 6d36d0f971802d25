"""Tables that people make themselves."""

from clonekit_formats.plain.clusters import ClusterTable
from clonekit_formats.plain.constraints import Constraints
from clonekit_formats.plain.sample_table import SampleTable
from clonekit_formats.plain.table import FrequencyMatrix, PlainTable

READERS = (ClusterTable, Constraints, PlainTable, FrequencyMatrix, SampleTable)
