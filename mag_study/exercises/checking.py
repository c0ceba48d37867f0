"""Check a student's answer against a computed one, and name the slip without giving it away."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from mag_study.errors import InputError

CORRECT = "Correct."
UNANSWERED = "Not answered yet."


@dataclass(frozen=True)
class Exercise:
    """How to judge one exercise.

    Attributes
    ----------
    right
        Computes the answer: a number, a tuple, an array or a word.
    slips
        Maps what to tell the student to a function that makes that slip. A flipped sign, mixed-up
        degrees and radians, swapped axes and the wrong quadrant are recognised anyway.
    cases
        If given, the answer is a function. It is called with each of these tuples of arguments,
        and so are ``right`` and the slips. Otherwise they get the keywords given to :func:`check`.
    rtol, atol
        The tolerance: ``atol`` plus ``rtol`` times the largest value of the right answer.
    angles
        The values are angles in degrees, so that 350 equals -10.
    """

    right: Callable[..., Any]
    slips: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    cases: Sequence[tuple[Any, ...]] = ()
    rtol: float = 1e-3
    atol: float = 1e-9
    angles: bool = False

    def judge(self, answer: Any, **given: Any) -> str:
        """Return what to tell the student."""
        if answer is None or answer is ...:
            return UNANSWERED
        if callable(answer) != bool(self.cases):
            wanted = "the function itself, without calling it" if self.cases else "a value"
            return f"Not yet. Give {wanted}."
        try:
            got = self._run(answer, given) if self.cases else [answer]
        except Exception as error:
            return f"Not yet. Your function raised {type(error).__name__}: {error}"
        if all(_blank(value) for value in got):
            return UNANSWERED
        right = self._run(self.right, given)
        if self._agree(got, right):
            return CORRECT
        for message, wrong in self._slips(right, given):
            if self._agree(got, wrong):
                return f"Not yet. {message}"
        return f"Not yet. {self._describe(got, right)}"

    def _run(self, function: Callable[..., Any], given: Mapping[str, Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            return [function(*deepcopy(case), **given) for case in self.cases or [()]]

    def _agree(self, got: Sequence[Any], right: Sequence[Any]) -> bool:
        return all(self._same(a, b) for a, b in zip(got, right, strict=True))

    def _same(self, got: Any, right: Any) -> bool:
        if isinstance(right, str):
            return isinstance(got, str) and got.strip().lower() == right.lower()
        a, b = _numbers(got), _numbers(right)
        if a is None or b is None or a.shape != b.shape:
            return False
        with np.errstate(all="ignore"):
            error = ((a - b).real + 180) % 360 - 180 if self.angles else a - b
            tolerance = self.atol + self.rtol * np.abs(b[np.isfinite(b)]).max(initial=0)
            return bool(np.all((np.abs(error) <= tolerance) | (np.isnan(a) & np.isnan(b))))

    def _slips(self, right: list[Any], given: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
        for message, slip in self.slips.items():
            yield message, self._run(slip, given)
        values = [value for value in map(_numbers, right) if value is not None]
        if len(values) < len(right):
            return
        usual: dict[str, Callable[[Any], Any]] = {
            "The size is right, but check the sign.": np.negative,
            "That looks like radians: give degrees.": lambda value: value * np.pi / 180,
            "Degrees went in where radians belong.": lambda value: value * 180 / np.pi,
            "The axes are swapped: rows run north and columns east.": np.transpose,
            "The right values, in the reverse order.": lambda v: v[::-1] if v.ndim else v,
        }
        if self.angles:
            usual["The wrong quadrant: use arctan2, not arctan."] = lambda value: (
                (value.real + 90) % 180 - 90
            )
        for message, change in usual.items():
            yield message, [change(value) for value in values]

    def _describe(self, got: list[Any], right: list[Any]) -> str:
        if not isinstance(right[0], str):
            if (numbers := _numbers(got[0])) is None:
                return "The answer should be made of numbers."
            if numbers.shape != np.shape(right[0]):
                return f"The answer should have shape {np.shape(right[0])}, not {numbers.shape}."
        if self.cases:
            passed = sum(map(self._same, got, right))
            return f"Your function is right on {passed} of {len(right)} inputs. Try the hint."
        return "That is not the answer, nor one of the usual slips. Try the hint."


def _blank(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return all(_blank(part) for part in value)
    return value is None or value is ...


def _numbers(value: Any) -> Any:
    try:
        return None if isinstance(value, str) else np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        return None


def exercises_of(paper: str) -> Mapping[str, Exercise]:
    """Return a paper's exercises by name."""
    return import_module(f"{__package__}.{paper}").EXERCISES


def check(name: str, answer: Any, **given: Any) -> None:
    """Print whether ``answer`` solves the exercise ``name``, such as "bl1973-2"."""
    try:
        exercise = exercises_of(name.partition("-")[0])[name]
    except (ModuleNotFoundError, KeyError, AttributeError):
        raise InputError(f"There is no exercise {name!r}. Names look like 'bl1973-2'.") from None
    print(exercise.judge(answer, **given))
