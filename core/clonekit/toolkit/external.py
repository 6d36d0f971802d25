"""Running outside programs: no shell, no files left over, no overrun."""

from clonekit._plugins.moved import moved

__all__ = ["Ended", "Program", "read_clusterers", "read_programs", "run_program", "scratch_folder"]  # noqa: F822
__getattr__ = moved("programs", __all__, "external")
