"""The paper's objects: the ancestry graph, its arborescences, and their deviation."""
