import numpy as np
import pytest

from mag_study.exercises import check
from mag_study.exercises.checking import CORRECT, UNANSWERED, Exercise

DIRECTION = Exercise(lambda: (30, 140), atol=1, rtol=0, angles=True)
GRID = Exercise(lambda n: np.arange(2.0 * n).reshape(2, n), cases=[(3,), (4,)])


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((30.4, -220), CORRECT),
        (None, UNANSWERED),
        ((None, None), UNANSWERED),
        ((-30, -140), "sign"),
        (np.radians([30, 140]), "radians"),
        ((140, 30), "reverse order"),
        ((30, -40), "quadrant"),
        (30, "shape"),
        ("north", "numbers"),
        ((np.nan, np.nan), "not the answer"),
        ((30, None), "not the answer"),
        (len, "a value"),
    ],
)
def test_values(answer, said):
    assert said in DIRECTION.judge(answer)
    assert "140" not in DIRECTION.judge(answer)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (GRID.right, CORRECT),
        (lambda n: None, UNANSWERED),
        (lambda n: GRID.right(n).T, "swapped"),
        (lambda n: GRID.right(3), "1 of 2"),
        (lambda n: 1 / 0, "ZeroDivisionError"),
        (GRID.right(3), "function itself"),
    ],
)
def test_functions(answer, said):
    assert said in GRID.judge(answer)


@pytest.mark.parametrize("name", ["bl1973-99", "nobody-1", "checking-1", ""])
def test_an_unknown_exercise(name):
    with pytest.raises(ValueError, match="no exercise"):
        check(name, 1)
