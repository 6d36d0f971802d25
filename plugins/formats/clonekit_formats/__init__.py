"""The formats plugin."""
