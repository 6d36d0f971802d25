"""Exporters: a Solution in the form that the next tool wants."""
