"""The metrics plugin."""
