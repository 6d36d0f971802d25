"""The ancestree plugin."""
