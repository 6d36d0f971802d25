"""Single-cell formats."""
