"""Sums over all paths of a tree without listing them, by summing out one branch set at a time.

What is summed is a product of factors, each of which depends on a few sets. Summing out a set joins the
factors that depend on it into one that does not. This is variable elimination, as in Bayesian networks.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from hazard.model.logic_tree.paths import ABSENT, BranchSet, CaseTable, paths_through, with_ancestors
from hazard.model.values import Indices


@dataclass(frozen=True, eq=False)
class Step:
    """Makes the next factor. Its rows are the joint cases of the factors that it takes."""

    set_index: int
    branch: Indices  # (row,): the branch at that set, or ABSENT
    inputs: dict[int, Indices]  # for each factor that it takes, the value of each row, or ABSENT
    starts: Indices  # the rows from one start to the next add up to one value of the new factor


def elimination_steps(sets: Sequence[BranchSet], tables: Sequence[CaseTable]) -> tuple[list[Step], list[int]]:
    """The steps, and the factors of one value that are left. Factors are numbered: tables, then steps."""
    factors = list(tables)
    scopes = [with_ancestors(sets, table.sets) for table in tables]
    factors_of: dict[int, set[int]] = defaultdict(set)
    for number, scope in enumerate(scopes):
        for index in scope:
            factors_of[index].add(number)
    steps = []
    for index in _cheapest_first(sets, list(scopes)):
        numbers = sorted(factors_of.pop(index))
        rest = tuple(sorted({other for number in numbers for other in scopes[number]} - {index}))
        joint = paths_through(sets, (*rest, index))
        examples, value_of = joint.distinct(rest)
        rows = joint.take(np.argsort(value_of, kind="stable"))
        starts = np.append(0, np.cumsum(np.bincount(value_of)))
        steps.append(Step(index, rows.at(index), {n: factors[n].on(rows) for n in numbers}, starts))
        for other in rest:
            factors_of[other].difference_update(numbers)
            factors_of[other].add(len(factors))
        factors.append(CaseTable(rest, joint.on(rest)[examples], np.arange(len(examples))))
        scopes.append(rest)
    return steps, [number for number, scope in enumerate(scopes) if not scope]


def _cheapest_first(sets: Sequence[BranchSet], scopes: Sequence[Sequence[int]]) -> Iterator[int]:
    """Always the set that makes the smallest join, among those on which no remaining set is conditional."""
    joined: dict[int, set[int]] = defaultdict(set)
    ln_cases: dict[int, float] = defaultdict(float)

    def join(scope: Sequence[int] | set[int]) -> None:
        for index in scope:
            for other in set(scope) - joined[index]:
                joined[index].add(other)
                ln_cases[index] += math.log(len(sets[other].labels))

    for scope in scopes:
        join(scope)
    children = Counter(parent for index in joined for parent in sets[index].parents)
    queue = sorted((ln_cases[index], index) for index in joined)
    while queue:
        cost, index = heapq.heappop(queue)
        if index not in joined or children[index] or cost != ln_cases[index]:
            continue  # done, not ready, or an outdated entry
        yield index
        neighbours = joined.pop(index) - {index}
        children.subtract(sets[index].parents)
        join(neighbours)
        for other in neighbours:
            joined[other].remove(index)
            ln_cases[other] -= math.log(len(sets[index].labels))
            heapq.heappush(queue, (ln_cases[other], other))


def count_paths(sets: Sequence[BranchSet]) -> int:
    tied = {index for index, own in enumerate(sets) if own.when} | {i for own in sets for i in own.parents}
    count = math.prod(len(own.labels) for index, own in enumerate(sets) if index not in tied)
    ways = [paths_through(sets, [index]) for index in sorted(tied)]
    tables = [CaseTable(way.columns, way.taken, np.zeros(len(way), np.int32)) for way in ways]
    steps, left = elimination_steps(sets, tables)
    counts = [np.ones(1, object) for _ in tables]  # Python's integers, which do not overflow
    for step in steps:
        assert all((rows != ABSENT).all() for rows in step.inputs.values())
        product = math.prod(counts[number][rows] for number, rows in step.inputs.items())
        counts.append(np.add.reduceat(product, step.starts[:-1]))
    return count * math.prod(counts[number][0] for number in left)


def amount(count: int) -> str:
    """A number of paths, which may be too large for a float."""
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"
