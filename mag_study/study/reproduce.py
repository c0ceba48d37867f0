"""Regenerate the figures, the tables and the ledger into a folder."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from mag_study.errors import InputError
from mag_study.papers import printed
from mag_study.study import ledger, notebooks
from mag_study.study.running import Result, run_all

LEDGER = "ledger.csv"
RECEIPT = ".mag-study.json"  # the hashes of what earlier runs wrote, which a run may replace


def reproduce(folder: Path, only: str | None = None, *, overwrite: bool = False) -> bool:
    """Run the chapters and write their files. Return whether every checked number held."""
    papers = ledger.papers_matching(only)
    ids = [item for item in printed("inventory")["id"] if ledger.paper_of(item) in papers]
    names = [*map(ledger.file_of, ids), *(f"{paper}-final.nc" for paper in papers), LEDGER]
    folder.mkdir(parents=True, exist_ok=True)
    receipt = _read_receipt(folder)
    theirs = [n for n in names if (folder / n).exists() and receipt.get(n) != _hash(folder / n)]
    if theirs and not overwrite:
        raise InputError(
            f"{folder / theirs[0]} exists, and is not as this command wrote it. "
            "Choose another folder, or pass --overwrite."
        )
    paths = [p for p in notebooks.chapters() if not only or ledger.paper_of(p.name) in papers]
    with TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
        results = run_all(paths, Path(scratch))
        write_ledger(results, Path(scratch))
        made = list(Path(scratch).iterdir())
        for path in made:
            receipt[path.name] = _hash(path)
            path.replace(folder / path.name)
    (folder / RECEIPT).write_text(json.dumps(receipt, indent=0, sort_keys=True), encoding="utf-8")
    held = ledger.report(results)
    print(f"Wrote {len(made)} files to {folder}")
    return held


def write_ledger(results: Iterable[Result], folder: Path) -> None:
    """Write ``ledger.csv``."""
    ledger.make_ledger(results)[["status", "evidence"]].to_csv(folder / LEDGER, encoding="utf-8")


def _read_receipt(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / RECEIPT).read_text(encoding="utf-8")))
    except (OSError, TypeError, ValueError):
        return {}


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
