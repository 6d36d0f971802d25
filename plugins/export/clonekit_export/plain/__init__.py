"""Our own plain tables."""
