"""Copy-number formats."""
