from clonekit_calls.draws import *  # noqa: F403
