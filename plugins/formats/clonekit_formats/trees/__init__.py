"""Trees, as truths and as other tools' results."""

from clonekit_formats.trees.cfmatrix import CfMatrix
from clonekit_formats.trees.dot import Dot
from clonekit_formats.trees.mlted import Mlted
from clonekit_formats.trees.newick import Newick
from clonekit_formats.trees.table import TreeTable

READERS = (CfMatrix, Dot, Mlted, Newick, TreeTable)
