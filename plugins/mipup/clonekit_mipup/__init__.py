"""The mipup plugin."""
