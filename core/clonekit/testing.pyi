from clonekit_kit.method_checks import *  # noqa: F403
