"""The `cohort` command: every patient of a study, and what recurs."""

__all__: list[str] = []
