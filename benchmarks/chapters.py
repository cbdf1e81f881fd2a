"""Time each chapter as a reader waits for it: by the clock, from the start of a new kernel."""

import time
from collections.abc import Iterator

from tools.pairs import Pair, contents, execute, read

HEADINGS = ["Chapter", "Seconds"]


def rows() -> Iterator[list[str]]:
    for name in contents():
        notebook, before = read(Pair(name).notebook), time.perf_counter()
        execute(notebook, name)
        yield [f"`{name}`", f"{time.perf_counter() - before:.1f}"]
