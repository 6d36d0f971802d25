from clonekit_views.terminal import *  # noqa: F403
