"""How much input is too much. Each limit lies far above real use; docs/formats.md lists them."""

from clonekit._model.errors import InputError

FILE_BYTES = 2 * 2**30
"""Of one input, unpacked."""
PACKING = 200
"""How many times its packed size an input may grow to, once it is past `TRUSTED_BYTES`."""
TRUSTED_BYTES = 128 * 2**20
LINE_BYTES = 32 * 2**20
COLUMNS = 2_000_000
MATRIX_CELLS = 100_000_000
TREE_DEPTH = 100_000
ROWS_PER_UNUSABLE = 50


def are_few(unusable: int, rows: int) -> bool:
    """Whether so many unusable rows are slips, and no sign that the file is misunderstood."""
    return unusable * ROWS_PER_UNUSABLE <= rows


def check_size(name: str, size: int, packed: int | None = None) -> None:
    if size > FILE_BYTES:
        raise InputError(
            f"{name} holds more than {FILE_BYTES / 2**30:g} GiB, the limit for one input. "
            "Keep only the somatic calls of one patient, or split it by sample."
        )
    if packed is not None and size > max(TRUSTED_BYTES, PACKING * packed):
        raise InputError(
            f"{name} unpacks to more than {PACKING} times its size, the limit for packed input. "
            "If it is real data, unpack it first."
        )


def check_matrix(name: str, rows: int, columns: int) -> None:
    if rows * columns > MATRIX_CELLS:
        raise InputError(
            f"{name} makes a matrix of {rows:,} by {columns:,}, past the limit of "
            f"{MATRIX_CELLS:,} entries. Check that it is one patient's data, or split it."
        )


def check_depth(name: str, depth: int) -> None:
    if depth > TREE_DEPTH:
        raise InputError(
            f"{name} is deeper than the limit of {TREE_DEPTH:,} nodes. "
            "Merge each unbranched run of nodes into one."
        )
