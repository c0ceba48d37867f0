import re
from functools import partial
from inspect import signature

import pytest

from mag_study.cli import main
from mag_study.exercises.checking import CORRECT, UNANSWERED, exercises_of
from mag_study.study import ledger, notebooks

EVERY = [name for paper in ledger.PAPERS for name in exercises_of(paper)]


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def checked_in(cells):
    return {name for cell in cells for name in re.findall(r'check\(\s*"([\w-]+)"', cell.source)}


@pytest.mark.parametrize("name", EVERY)
def test_the_right_answer_passes_and_each_slip_is_named(name):
    exercise = exercises_of(ledger.paper_of(name))[name]
    seeded = "seed" in signature(exercise.right).parameters
    given = {"seed": 7} if seeded and not exercise.cases else {}
    judge = partial(exercise.judge, **given)

    def answer(function):
        return function if exercise.cases else function(**given)

    assert judge(answer(exercise.right)) == CORRECT
    assert exercise.slips
    for message, slip in exercise.slips.items():
        assert judge(answer(slip)) == f"Not yet. {message}"


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_each_exercise_has_an_aim_a_time_a_hint_and_a_solution_that_passes(paper):
    """nbval holds the stored outputs to be what the cells print."""
    notebook = notebooks.read(notebooks.FOLDER / "exercises" / f"{paper}-exercises.ipynb")
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    tasks = re.split(r"^## \d+\.", prose, flags=re.MULTILINE)[1:]
    assert len(tasks) >= 6
    for task in tasks:
        assert all(part in task for part in ("**Aim:**", "**Time:**", "<summary>Hint")), task
    solutions = tagged(notebook, "solution")
    assert checked_in(solutions) == checked_in(tagged(notebook, "exercise"))
    assert checked_in(solutions) == set(exercises_of(paper))
    for cell in solutions:
        said = "".join(output.get("text", "") for output in cell.get("outputs", ()))
        assert said.count(CORRECT) >= len(checked_in([cell]))


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_the_handout_runs_with_no_error_and_no_praise(paper, tmp_path):
    assert main(["handout", str(tmp_path)]) == 0
    notebook = notebooks.read(tmp_path / f"{paper}-exercises.ipynb")
    assert not tagged(notebook, "solution")
    assert not notebooks.printed_lines(notebook)
    assert not any(".ipynb)" in cell.source for cell in notebook.cells)
    said = "\n".join(notebooks.printed_lines(notebooks.execute(notebook)))
    assert said.count(UNANSWERED) >= len(exercises_of(paper))
    assert CORRECT not in said
    assert "Not yet" not in said
