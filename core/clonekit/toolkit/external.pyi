from clonekit._running.external import Ended, MissingProgramError, run_program, scratch_folder
from clonekit_programs.program import Program, read_clusterers, read_programs

__all__ = [
    "Ended",
    "MissingProgramError",
    "Program",
    "read_clusterers",
    "read_programs",
    "run_program",
    "scratch_folder",
]
