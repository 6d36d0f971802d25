"""The HTML pages: a Solution, a comparison, a benchmark."""
