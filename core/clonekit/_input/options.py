"""The options for reading and preparing input."""

from pydantic import Field

from clonekit._method import Options


class ReadOptions(Options):
    """Reading and preparing input."""

    format: str | None = Field(default=None, description="Skip recognition and read this format.")
