"""Warnings about input that looks wrong."""

__all__: list[str] = []
