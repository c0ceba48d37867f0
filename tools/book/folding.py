"""Keep a cell's computation in view, and fold the code whose output the page shows anyway."""

import ast
import re
from collections.abc import Iterator
from itertools import takewhile

from mag_study import view

DRAWING = re.compile(r"ax\.|axes\[|draw_|\w+_panels$")


class CodeSplitter:
    """Splits the cells of one notebook, in order."""

    def __init__(self) -> None:
        self._presenting = {*view.__all__, "print"}  # and the notebook's functions that call these

    def split(self, source: str) -> Iterator[str]:
        """Yield a cell's imports, its computation, and all from its first drawing or printing."""
        statements = ast.parse(source).body
        for statement in statements:
            if isinstance(statement, ast.FunctionDef) and self._presents(statement):
                self._presenting.add(statement.name)
        imports = takewhile(lambda s: isinstance(s, ast.Import | ast.ImportFrom), statements)
        computing = takewhile(lambda s: not self._presents(s), statements)
        first, second = (
            max((s.end_lineno or 0 for s in part), default=0) for part in (imports, computing)
        )
        visible = [s for s in statements if first < s.lineno <= second]
        if not _called(*visible) and len(visible) < 3 and statements[-1].lineno > second:
            second = first  # only labels and keys for the drawing that follows
        lines = source.splitlines()
        parts = {
            "Imports": lines[:first],
            "": lines[first:second],
            "Code that draws and reports": lines[second:],
        }
        for summary, part in parts.items():
            if code := "\n".join(part).strip():
                yield folded(summary, fenced(code)) if summary else fenced(code)

    def _presents(self, statement: ast.stmt) -> bool:
        return any(name in self._presenting or DRAWING.match(name) for name in _called(statement))


def _called(*statements: ast.stmt) -> list[str]:
    nodes = [node for statement in statements for node in ast.walk(statement)]
    return [ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)]


def fenced(code: str) -> str:
    """Return Python code as Markdown."""
    return f"````python\n{code}\n````"


def folded(summary: str, text: str) -> str:
    """Return Markdown that stays closed until its summary is clicked."""
    return f"<details><summary>{summary}</summary>\n\n{text}\n\n</details>"
