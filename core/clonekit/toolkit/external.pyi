from clonekit_programs.external import *  # noqa: F403
