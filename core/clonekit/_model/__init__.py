"""The data: evidence, Problem, Tree and Solution, and the errors."""
