"""The rules by which clonekit reads a cell, a header and a chromosome's name."""

from clonekit._input.names import bare_chromosome
from clonekit._input.result_names import with_whole_names
from clonekit._input.selection import names_in
from clonekit._text.numerals import is_blank, number, plain_digits
from clonekit._text.table import header_key

__all__ = [
    "bare_chromosome",
    "header_key",
    "is_blank",
    "names_in",
    "number",
    "plain_digits",
    "with_whole_names",
]
