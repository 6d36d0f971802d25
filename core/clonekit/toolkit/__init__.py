"""Numerics that several methods share. Some are slow to import, so import them when solving."""
