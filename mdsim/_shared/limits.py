"""The sizes past which work is refused, and how far from 1 a sum of chances may be."""

SUM_TOLERANCE = 1e-9
MAX_DENSE_STATES = 10_000  # Their matrix takes 800 MB.
MAX_SPARSE_ENTRIES = 25_000_000  # Building a sparse matrix takes several arrays of this length.
# With the same seed for each, the batches would all be alike.
IN_BATCHES = "Simulate them in batches, with a different seed for each."


def require_room(what: str, entries: int, mend: str, limit: int = MAX_DENSE_STATES**2) -> None:
    if entries > limit:
        raise ValueError(f"{what} could need {entries:,} numbers; the limit is {limit:,}. {mend}")
