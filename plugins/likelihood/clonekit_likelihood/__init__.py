"""The likelihood plugin."""
