"""Running a method in a process of its own, under the runner's rules of time."""

from clonekit._plugins.clock import on_pause
from clonekit._running.processes import Child, CrashError, Family, how_it_ended
from clonekit._running.supervisor import overrun_allowance

__all__ = ["Child", "CrashError", "Family", "how_it_ended", "on_pause", "overrun_allowance"]
