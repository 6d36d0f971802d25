"""The spruce plugin."""
