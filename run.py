"""Set clonekit up in .venv, then use it. Needs nothing but Python 3.11 or later.

python3 run.py demo            or any other clonekit command
python3 run.py test            further arguments go to pytest
python3 run.py setup dev       only install, with this extra
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> None:
    """Install the checkout with an extra, unless this pyproject.toml already was."""
    stamp = VENV / f"installed-{extra}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing clonekit into {VENV} ...", file=sys.stderr)
    if not any(VENV.glob("installed-*")) and subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    target = f".[{extra}]" if extra else "."
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", target], cwd=ROOT):
        sys.exit("The installation failed; pip says why above.")
    # pip does this for all but an editable install, and Python may have been told not to.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "core", "plugins"], cwd=ROOT)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("clonekit needs Python 3.11 or later.")
    if arguments[:1] == ["setup"]:
        set_up(",".join(arguments[1:]))
        return 0
    if arguments[:1] == ["test"]:
        set_up("test")
        workers = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadscope"]
        return subprocess.call([PYTHON, "-m", "pytest", "-q", *workers, *arguments[1:]], cwd=ROOT)
    set_up("")
    command = [str(PYTHON.with_name("clonekit")), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # so that Ctrl-C is clonekit's to handle
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
