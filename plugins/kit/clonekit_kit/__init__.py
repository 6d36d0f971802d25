"""The kit plugin."""
