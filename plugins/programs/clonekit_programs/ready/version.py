"""Print the version of a package in this Python environment: PACKAGE."""

import sys
from importlib.metadata import PackageNotFoundError, version

NOT_FOUND = 127  # as a shell ends when it lacks a command

if __name__ == "__main__":
    try:
        print(version(sys.argv[1]))
    except PackageNotFoundError:
        print(f"{sys.executable} does not have {sys.argv[1]}.", file=sys.stderr)
        sys.exit(NOT_FOUND)
