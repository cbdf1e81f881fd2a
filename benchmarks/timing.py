"""Measure CPU time, which other work on the machine disturbs less than it does the clock."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable

Job = Callable[[], object]


def _cpu_so_far() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def cpu_time(job: Job) -> float:
    before = _cpu_so_far()
    job()
    return _cpu_so_far() - before


def side_by_side(*jobs: Job, repeats: int = 5) -> list[float]:
    """Take the jobs in turn, and return the best time of each: other work can only add to it."""
    rounds = [[cpu_time(job) for job in jobs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def in_new_process(code: str) -> str:
    return subprocess.check_output([sys.executable, "-c", code], text=True)


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"
