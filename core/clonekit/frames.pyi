from clonekit_views.frames import *  # noqa: F403
