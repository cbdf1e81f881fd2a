"""Subtraction-free elimination (Grassmann-Taksar-Heyman) for a set of states that is surely left.

Every long-run quantity of a chain solves a system in A = I - Q, where Q holds the moves within
such a set. Gaussian elimination finds its pivots by subtracting, and loses every digit when exits
are rare. Here a pivot is the sum of the ways out of a state, so only like signs are ever added.

States with few neighbours are removed one by one, which keeps a sparse chain sparse. That stage
uses decimals, whose exponents do not underflow: along a line of 100,000 states, a chance of
1e-5000 can decide the answer. What remains goes to BLAS as one dense block of floats.
"""

import heapq
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

from mdsim._markov.extended_range import CONTEXT, as_decimals, extended_range
from mdsim._shared.limits import MAX_DENSE_STATES, require_room
from mdsim._shared.types import Decimals, Floats, Matrix

Links = dict[int, Decimal]

_CHEAP_REMOVAL = 200  # Links that one removal may write before BLAS is the better tool.
_MAX_WIDE_WORK = 30_000_000
# Underflow moves an entry by under 1e-307, and a result by at most that times the length of stay.
_MAX_FLOAT_STAY = 1e150


class Elimination:
    """Factor A, given the moves Q within the set and each state's chance of leaving it.

    The diagonal of Q is ignored.
    """

    @extended_range()
    def __init__(self, Q: Matrix, exits: Floats | Decimals) -> None:
        self._size = Q.shape[0]
        self._removed: list[tuple[int, Decimal, Links, Links]] = []
        self._core = list(range(self._size))
        self._scales = as_decimals(np.ones(self._size))
        self._linked = False
        would_fill_in = sparse.issparse(Q) and Q.nnz >= max(self._size**2 / 100, 15 * self._size)
        if would_fill_in and self._size <= MAX_DENSE_STATES:
            Q = Q.toarray()
        if not sparse.issparse(Q) and self._factor_core(Q, exits.astype(float)):
            return
        self._link(Q, as_decimals(exits))
        self._remove_states(_CHEAP_REMOVAL)
        if not self._factor_core(*self._remaining_block()):
            self._remove_states(self._size**2)

    @extended_range()
    def solve(self, b: Floats, *, left: bool = False) -> Decimals:
        """Solve A x = b, or x A = b, for b with no negative entry."""
        x = as_decimals(b)
        for state, pivot, onward, inward in self._removed:
            x[state] /= pivot
            for other, weight in (onward if left else inward).items():
                x[other] += weight * x[state]
        if self._core:
            load = x[self._core] if left else x[self._core] / self._scales
            peak: Any = load.max() or Decimal(1)
            part = self._solve_core((load / peak).astype(float), left)
            # A long stay would magnify the visits that underflow has lost.
            doubtful = left and self._linked and part.min() < part.max() * 1e-140
            if doubtful and self.solve(np.ones(self._size)).astype(float).max() > _MAX_FLOAT_STAY:
                self._remove_states(self._size**2)
                return self.solve(b, left=True)
            x[self._core] = as_decimals(part) * (peak / self._scales if left else peak)
        for state, pivot, onward, inward in reversed(self._removed):
            links = inward if left else onward
            x[state] += sum(weight * x[other] for other, weight in links.items()) / pivot
        return x

    def _link(self, Q: Matrix, exits: Decimals) -> None:
        cells = sparse.coo_array(Q)
        _require_work(cells.nnz * 5)
        self._linked, self._exits = True, exits
        self._onward: list[Links] = [{} for _ in range(self._size)]
        self._inward: list[Links] = [{} for _ in range(self._size)]
        links = zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True)
        for i, j, value in links:
            if i != j and value:
                self._onward[i][j] = self._inward[j][i] = CONTEXT.create_decimal(value)

    def _remove_states(self, max_cost: int) -> None:
        """Remove states, cheapest first, sending each way in along each way out."""
        onward, inward, exits = self._onward, self._inward, self._exits
        remaining = set(self._core)
        queue = sorted((len(onward[k]) * len(inward[k]), k) for k in remaining)
        work = 0
        while queue and queue[0][0] <= max_cost:
            cost, k = heapq.heappop(queue)
            if k not in remaining or cost != len(onward[k]) * len(inward[k]):
                continue
            if cost > _CHEAP_REMOVAL:
                work += cost
                _require_work(max(work, cost * len(remaining) // 3))
            remaining.remove(k)
            pivot = exits[k] + sum(onward[k].values())
            for j in onward[k]:
                del inward[j][k]
            for i, weight in inward[k].items():
                share, row = weight / pivot, onward[i]
                del row[k]
                exits[i] += share * exits[k]
                for j, value in onward[k].items():
                    if j != i:
                        row[j] = inward[j][i] = row.get(j, 0) + share * value
            self._removed.append((k, pivot, onward[k], inward[k]))
            for j in onward[k].keys() | inward[k].keys():
                heapq.heappush(queue, (len(onward[j]) * len(inward[j]), j))
        self._core = sorted(remaining)

    def _remaining_block(self) -> tuple[Floats, Floats]:
        """Convert what is left to floats, each row scaled to sum to 1."""
        size = len(self._core)
        require_room("Solving this chain", size**2, "Use evolve or simulate.", MAX_DENSE_STATES**2)
        position = {state: i for i, state in enumerate(self._core)}
        rows = [self._onward[state] for state in self._core]
        exits = self._exits[self._core]
        self._scales = exits + np.array([sum(row.values()) for row in rows], dtype=object)
        block = np.zeros((size, size))
        for target, row, scale in zip(block, rows, self._scales, strict=True):
            target[[position[j] for j in row]] = [value / scale for value in row.values()]
        return block, (exits / self._scales).astype(float)

    def _factor_core(self, Q: Floats, exits: Floats) -> bool:
        """Factor a dense block, and report whether floats had the range for it."""
        if not len(exits):
            return True
        with np.errstate(all="ignore"):
            self._lu = _blocked_lu(np.negative(Q, order="F"), exits)
        stays = self._solve_core(np.ones(len(exits)), left=False)
        return bool((stays < _MAX_FLOAT_STAY).all() and self._lu.diagonal().all())

    def _solve_core(self, b: Floats, left: bool) -> Any:
        from scipy.linalg import lu_solve

        return lu_solve((self._lu, np.arange(len(b))), b, trans=int(left), check_finite=False)


def _blocked_lu(A: Floats, exits: Floats) -> Floats:
    """Overwrite A, whose diagonal is implied by its row sums `exits`, with its L and U."""
    from scipy.linalg.blas import dgemm, dtrsm

    if len(A) <= 32:
        work = np.column_stack([A, -exits])
        for k in range(len(A)):
            row, column = work[k, k + 1 :], work[k + 1 :, k]
            work[k, k] = pivot = -row.sum()
            column /= pivot
            work[k + 1 :, k + 1 :] -= column[:, None] * row
        A[:] = work[:, :-1]
        return A
    # Factor the first half, send its moves and exits on to the second, and then factor that.
    head, tail = slice(len(A) // 2), slice(len(A) // 2, None)
    first = np.asfortranarray(_blocked_lu(A[head, head], exits[head] - A[head, tail].sum(axis=1)))
    A[head, tail] = upper = dtrsm(1.0, first, A[head, tail], lower=True, diag=True)
    A[tail, head] = lower = dtrsm(1.0, first, A[tail, head], side=True)
    carried = dtrsm(1.0, first, exits[head, None], lower=True, diag=True)
    tail_exits = dgemm(-1.0, lower, carried, 1.0, exits[tail, None])[:, 0]
    A[tail, tail] = _blocked_lu(dgemm(-1.0, lower, upper, 1.0, A[tail, tail]), tail_exits)
    return A


def _require_work(operations: int) -> None:
    """Work goes link by link in a large sparse chain, or where a stay lasts over 1e150 steps."""
    mend = "Set to 0 any moves that are too rare to matter."
    require_room("Solving this chain link by link", operations, mend, _MAX_WIDE_WORK)
