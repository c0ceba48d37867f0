"""Turn an executed notebook into a page of the book."""

import base64
import json
import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode

from mag_study.notes import note_of
from mag_study.study import copies, notebooks
from mag_study.study.running import Result
from tools.book import pictures
from tools.book.folding import CodeSplitter, fenced, folded


def link_pages(text: str) -> str:
    """Point the links to notebooks at their pages."""
    return re.sub(r"(\]\((?!https?:)[^)\s]+)\.ipynb", r"\1.md", text)


def keep_units(prose: str) -> str:
    """Stop a line from breaking between a number and its unit."""
    return re.sub(r"(\d) (%|(?:nT|km|m|mGal)\b)", "\\1\N{NO-BREAK SPACE}\\2", prose)


def address_of(path: Path) -> str:
    """Return a notebook's place in the book, without an ending."""
    return "notebooks/" + path.relative_to(notebooks.FOLDER).with_suffix("").as_posix()


def write_page(result: Result, source: Path) -> None:
    """Write a notebook's page, its pictures and its download."""
    address = address_of(result.path)
    page = _Page(source, result.path.stem, "../" * address.count("/"))
    title, _, body = "\n\n".join(page.blocks(result.notebook)).partition("\n")

    notebook = deepcopy(result.notebook)
    is_exercise = result.path in notebooks.exercises()
    download = copies.unsolved(notebook) if is_exercise else copies.unlink(notebook)
    what = "these exercises, without solutions," if is_exercise else "this chapter"
    top = [title, f"{{download}}`Download {what} as a notebook <{result.path.name}>`"]
    if result.skipped:
        top.append(
            "```{note}\nThis page shows stored results, and its sliders are left out. "
            f"{result.skipped}\n```"
        )
    text = re.sub(r"\]\(((\.\./)+)book/", r"](\1", "\n\n".join([*top, body]))
    file = source / f"{address}.md"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(link_pages(text), encoding="utf-8")
    file.with_suffix(".ipynb").write_text(notebooks.as_text(download), encoding="utf-8")


@dataclass
class _Page:
    source: Path
    stem: str
    to_root: str
    pictures_written: int = 0
    code: CodeSplitter = field(default_factory=CodeSplitter)

    def blocks(self, notebook: NotebookNode) -> Iterator[str]:
        for solution, cells in groupby(notebook.cells, _is_solution):
            text = "\n\n".join(block for cell in cells for block in self._cell(cell))
            yield folded("Solution", text) if solution else text

    def _cell(self, cell: NotebookNode) -> Iterator[str]:
        if cell.cell_type == "markdown":
            yield keep_units(cell.source)
            return
        tags = cell.metadata.get("tags", ())
        yield from [fenced(cell.source)] if tags else self.code.split(cell.source)
        if "exercise" not in tags:
            yield from map(self._output, cell.outputs)

    def _output(self, output: NotebookNode) -> str:
        note, data = note_of(output), output.get("data", {})
        kind = note.get("kind")
        ids = note.get("ids", ()) if kind != "record" else ()
        anchors = "".join(f'<div id="{item}" class="ms-anchor"></div>\n\n' for item in ids)
        if kind == "figure":
            return anchors + self._figure(note, base64.b64decode(data["image/png"]))
        if "text/markdown" in data:
            text = re.sub(r"(?<=[\s(])-(?=\d)", "\N{MINUS SIGN}", keep_units(data["text/markdown"]))
            return anchors + (f'<div class="ms-{kind}">\n\n{text}\n\n</div>' if kind else text)
        text = output.get("text") or data["text/plain"]
        return f"````{{code-block}} text\n:class: ms-printed\n\n{text.rstrip()}\n````"

    def _figure(self, note: dict, png: bytes) -> str:
        self.pictures_written += 1
        name = f"_static/pictures/{self.stem}-{self.pictures_written}.png"
        (self.source / name).parent.mkdir(exist_ok=True)
        (self.source / name).write_bytes(png)
        still = pictures.cells(self.to_root + name, png, note)
        frames = f"_static/frames/{self.stem}/{note.get('explorer')}"
        manifest = self.source / frames / "manifest.json"
        if not manifest.exists():
            return still
        drawn = json.loads(manifest.read_text(encoding="utf-8"))
        return pictures.sliders(still, self.to_root + frames, drawn)


def _is_solution(cell: NotebookNode) -> bool:
    return "solution" in cell.metadata.get("tags", ())
