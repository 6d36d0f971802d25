"""Converters: a Problem in the input formats of other tools."""
