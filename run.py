"""Set up .venv from the lock, then do one job. Needs only Python 3.11 or later.

python run.py [--only PAPER]  regenerate every figure and table, and build the book
python run.py test [ARGS]     run the tests; ARGS go to pytest
python run.py lab [ARGS]      open JupyterLab on the first notebook; ARGS go to JupyterLab
python run.py check           run ruff and mypy
python run.py benchmark       measure speed, memory and error beside other libraries
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = ROOT / "requirements.lock"

# Each job's commands, as arguments of "python -m". The user's arguments join the last command.
JOBS = {
    "book": [["tools.book"]],
    "test": [["pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope"]],
    "lab": [["jupyterlab", "notebooks/00-first-look.ipynb", f"--ServerApp.root_dir={ROOT}"]],
    "check": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
    "benchmark": [["tests.benchmarks"]],
}


def call(*arguments: object, python: object = PYTHON) -> None:
    """Run a module, and stop with its exit status if it fails."""
    if status := subprocess.call([str(python), "-m", *map(str, arguments)], cwd=ROOT):
        sys.exit(status)


def set_up() -> None:
    """Install the locked packages and the project, unless that is done already."""
    recipe = LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    stamp, wanted = VENV / "installed.sha256", hashlib.sha256(recipe).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print("Installing into .venv. This happens once, and needs a network.", flush=True)
    call("venv", VENV, python=sys.executable)
    call("pip", "install", "--quiet", "--disable-pip-version-check", "--constraint", LOCK, "uv")
    call("uv", "pip", "install", "--python", PYTHON, "--compile-bytecode", "-r", LOCK, "-e", ROOT)
    stamp.write_text(wanted, encoding="utf-8")


def main() -> None:
    """Read the job from the command line and do it."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, not {sys.version.split()[0]}.")
    arguments = sys.argv[1:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return
    job = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "book"
    if job not in JOBS:
        sys.exit(f"There is no job {job!r}.\n\n{__doc__}")
    set_up()
    *first, last = JOBS[job]
    for command in [*first, last + arguments]:
        call(*command)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
