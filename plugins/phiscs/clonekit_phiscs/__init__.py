"""The phiscs plugin."""
