"""The bench plugin."""
