from clonekit_metrics.edges import *  # noqa: F403
