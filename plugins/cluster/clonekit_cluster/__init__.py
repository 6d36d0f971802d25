"""The cluster plugin."""
