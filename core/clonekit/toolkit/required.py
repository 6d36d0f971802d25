"""`--require`, for methods that may leave mutations out."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.problem import Problem
from clonekit._plugins.run import Run

__all__ = ["Require", "required_mutations"]

Require = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, str) else value),
    Field(description="A mutation that every tree must hold. Repeat it for more."),
]
"""The type of the option: declare `require: Require = ()`."""


def required_mutations(names: tuple[str, ...], problem: Problem, run: Run) -> set[str]:
    """Find the mutations that `--require` names, as the method sees them.

    Parameters
    ----------
    names : tuple of str
        The option's value.
    problem : Problem
        The method's Problem, in which each cluster may be pooled into one mutation.
    run : Run
        The method's Run, which knows the members of those clusters.

    Returns
    -------
    set of str
        Names from `problem.mutations`. A member stands for its cluster.

    Raises
    ------
    InputError
        If a name is not among the mutations.

    Examples
    --------
    >>> required_mutations(("m2",), Problem.from_arrays(frequencies=[[0.5], [0.2]]), Run())
    {'m2'}
    """
    if not names:
        return set()
    rows = {m: row for row in problem.mutations for m in (row, *run.spell_out([row]))}
    for name in names:
        if name not in rows:
            raise InputError(
                f"--require names {name!r}, which is not among the mutations."
                + (did_you_mean(name, rows) or " `clonekit inspect` shows how the input was read.")
            )
    return {rows[name] for name in names}
