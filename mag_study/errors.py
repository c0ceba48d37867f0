"""The error and the warning that this package raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class MethodWarning(UserWarning):
    """A result was returned, but the data cannot support all of it."""
