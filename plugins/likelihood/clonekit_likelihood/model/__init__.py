"""What is modelled: the reads, the clones that explain them, and the tree."""
