from clonekit_views.summary import *  # noqa: F403
