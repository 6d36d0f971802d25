"""Running outside programs: no shell, no files left over, no overrun."""

from clonekit._running.external import Ended, run_program, scratch_folder
from clonekit._running.program import Program, read_programs

__all__ = ["Ended", "Program", "read_programs", "run_program", "scratch_folder"]
