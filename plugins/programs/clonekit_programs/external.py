"""What `clonekit.toolkit.external` offers."""

from clonekit_programs.program import Program, read_clusterers, read_programs
from clonekit_programs.running import Ended, run_program, scratch_folder

__all__ = ["Ended", "Program", "read_clusterers", "read_programs", "run_program", "scratch_folder"]
