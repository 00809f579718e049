"""Random branch sets with conditions, and random groups of components on them."""

import numpy as np
from hypothesis import strategies as st

from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import BranchSet, CaseTable, Condition, paths_through


@st.composite
def branch_sets(draw):
    sets, earlier = [], []
    for index in range(draw(st.integers(1, 6))):
        weights = np.array(draw(st.lists(st.integers(0, 4), min_size=1, max_size=3).filter(any)), float)
        pairs = (
            st.lists(st.sampled_from(earlier), min_size=1, max_size=3).map(tuple) if earlier else st.nothing()
        )
        when = draw(st.lists(st.builds(Condition, pairs, st.booleans()), max_size=2)) if earlier else []
        labels = tuple("abc"[: len(weights)])
        sets.append(
            BranchSet(level=f"l{index}", labels=labels, weights=weights / weights.sum(), when=tuple(when))
        )
        earlier += [(index, branch) for branch in range(len(labels))]
    return tuple(sets)


@st.composite
def components(draw):
    sets, groups, count = draw(branch_sets()), [], 0
    for _ in range(draw(st.integers(1, 5))):
        cases = paths_through(sets, draw(st.sets(st.integers(0, len(sets) - 1), max_size=3)))
        cases = cases.take(np.array(sorted(draw(st.sets(st.integers(0, len(cases) - 1), min_size=1)))))
        groups.append(CaseTable(cases.columns, cases.taken, count + np.arange(len(cases))))
        count += len(cases)
    return Components(sets, tuple(groups))
