"""Evidence that has no mutations of its own."""

from dataclasses import dataclass

from clonekit._evidence import Constraint


@dataclass(frozen=True)
class Fragment:
    """Evidence to lay over the mutations of other inputs."""

    constraints: tuple[Constraint, ...] = ()
