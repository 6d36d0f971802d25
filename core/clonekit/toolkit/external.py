"""Running outside programs: no shell, no files left over, no overrun."""

from clonekit._plugins.moved import moved
from clonekit._running.external import Ended, MissingProgramError, run_program, scratch_folder

__all__ = ["Ended", "MissingProgramError", "run_program", "scratch_folder"]
__all__ += ["Program", "read_clusterers", "read_programs"]  # noqa: F822
__getattr__ = moved("programs", __all__, "program")
