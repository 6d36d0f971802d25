"""The simulate plugin."""
