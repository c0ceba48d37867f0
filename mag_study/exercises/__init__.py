"""The checks behind the exercises, a module for each paper."""

from mag_study.exercises.checking import check

__all__ = ["check"]
