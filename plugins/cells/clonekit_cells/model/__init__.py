"""The probability of the cells and the bulk reads, given a tree of clones."""
