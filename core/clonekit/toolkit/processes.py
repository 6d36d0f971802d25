"""Running a method in a process of its own, under the runner's rules of time."""

from clonekit._plugins.clock import on_pause
from clonekit._running.processes import Child, CrashError
from clonekit._running.supervisor import overrun_allowance

__all__ = ["Child", "CrashError", "on_pause", "overrun_allowance"]
