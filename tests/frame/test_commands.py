"""The commands, on a one-notebook study that runs in a moment."""

import nbformat
import pandas as pd
import pytest
from PIL import Image

from mag_study.cli import main
from mag_study.study import notebooks

CODE = """
from mag_study.view import panels, record, show
axes = panels(2)
axes[0].plot([0, 1])
show(axes, "Two panels.", ids={"bl1973-fig-02": axes[0], "bl1973-fig-03": axes[1]})
record("bl1973-fig-02", "reproduced", "The peak is 1.")
"""


@pytest.fixture(scope="module")
def executed():
    return notebooks.execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CODE)]))


@pytest.fixture
def chapter(executed, tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "FOLDER", tmp_path)
    path = tmp_path / "bl1973-1-small.ipynb"
    path.write_text(notebooks.as_text(executed), encoding="utf-8")
    return path


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")


def test_reproduce_replaces_only_its_own_files(chapter, tmp_path, capsys):
    out = tmp_path / "a folder" / "résultats"
    assert main(["reproduce", str(out)]) == 0
    entries = pd.read_csv(out / "ledger.csv", index_col="id")
    assert list(entries.loc["bl1973-fig-02"]) == ["reproduced", "The peak is 1."]
    assert entries["status"].value_counts()["pending"] == 129
    assert Image.open(out / "bl1973-fig-02.png").size == (666, 594)  # one cell, at 180 dpi

    edit(chapter, "The peak is 1.", "The peak is 2.")
    assert main(["reproduce", str(out), "--only", "bl1973"]) == 1
    assert "-*Fig. 2: reproduced.* The peak is" in capsys.readouterr().out

    (out / "ledger.csv").write_bytes(b"my notes")
    assert main(["reproduce", str(out)]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (out / "ledger.csv").read_bytes() == b"my notes"


def test_a_failing_notebook_is_named_and_claims_nothing(chapter, tmp_path, capsys):
    edit(chapter, "from mag_study.view import", "from nowhere import")
    (tmp_path / "ledger.csv").write_bytes(b"my notes")
    assert main(["reproduce", str(tmp_path), "--overwrite"]) == 1
    assert "bl1973-1-small.ipynb FAILED" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "ledger.csv")["status"]) == {"pending"}


def test_a_chapter_without_its_data_is_skipped(chapter, tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("MAG_STUDY_DATA", raising=False)
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path)
    edit(chapter, '"kernelspec"', '"mag_study": {"needs": ["montes-claros.txt"]}, "kernelspec"')
    assert main(["reproduce", str(tmp_path / "out")]) == 0
    assert "was not run. montes-claros.txt" in capsys.readouterr().out


def test_bad_arguments(tmp_path, capsys):
    assert main(["reproduce", str(tmp_path / "out"), "--only", "gauss1839"]) == 2
    assert "bl1973" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    (tmp_path / "file").touch()
    assert main(["handout", str(tmp_path / "file")]) == 2
    assert "is a file" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["lab", "handout"])
def test_copies_overwrite_nothing(command, tmp_path, monkeypatch):
    monkeypatch.setattr("mag_study.cli._open_lab", lambda *arguments: None)
    assert main([command, str(tmp_path)]) == 0
    mine, lost, *_ = sorted(tmp_path.rglob("*.ipynb"))
    mine.write_bytes(b"my answers")
    lost.unlink()
    assert main([command, str(tmp_path)]) == 0
    assert mine.read_bytes() == b"my answers"
    assert notebooks.read(lost).cells
