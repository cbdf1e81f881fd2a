"""Warn of input that is taken as it stands, but may not mean what it says."""

import inspect
import warnings


def warn(message: str) -> None:
    """Point at the caller's own line, however deep in the package the doubt arose.

    NumPy's errstate, as a decorator, adds a frame of its own.
    """
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("mdsim.", "numpy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
