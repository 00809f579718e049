"""Other weights on the same logic tree."""

from collections.abc import Iterable, Mapping

import numpy as np

from hazard.errors import InputError, unknown
from hazard.model import NO_LABEL
from hazard.model.values import Floats, require
from hazard.products.choices import Choices, as_list

Labels = Mapping[str, np.ndarray]

_MOST_ROUNDS = 500


def pick_level(asked: str, labels: Labels) -> str:
    return _pick("logic-tree level", asked, labels)


def pick_choice(asked: object, level: str, labels: Labels) -> str:
    """Numbers match by value, so that 1 finds the label `1.0`."""
    choices = dict.fromkeys(labels[level])
    if str(asked) not in choices:
        for choice in choices:
            if _number(choice) == _number(str(asked)):
                return choice
    return _pick(f"choice of {level}", str(asked), choices)


def kept_branches(
    labels: Labels, only: Mapping[str, Choices], branches: int
) -> tuple[dict[str, list[str]], np.ndarray]:
    """The choices as they are stored, and which branches have one of them at every level named."""
    kept: dict[str, list[str]] = {}
    for asked, choices in only.items():
        level = pick_level(asked, labels)
        kept.setdefault(level, []).extend(pick_choice(choice, level, labels) for choice in as_list(choices))
    mask = np.ones(branches, bool)
    for level, choices in kept.items():
        mask &= np.isin(labels[level], choices)
    require(mask.any(), "no branch has all of those choices")
    return kept, mask


def choices_of(labels: np.ndarray, weight: Floats) -> list[str]:
    """A level's choices that have weight, in the tree's order."""
    return [choice for choice in dict.fromkeys(labels[weight > 0]) if choice != NO_LABEL]


def with_shares(weight: Floats, labels: Labels, shares: Mapping[str, Mapping[str, float]]) -> Floats:
    """Weights under which each level's choices have the given shares; other choices get none.

    Branches with the same choice keep their proportions, and those that bypass a level keep their weight.
    Levels that depend on each other are fitted in turn until all hold.
    """
    members = {level: {choice: labels[level] == choice for choice in shares[level]} for level in shares}
    for _ in range(_MOST_ROUNDS):
        before, worst = weight, 0.0
        for level, by_choice in shares.items():
            passing = labels[level] != NO_LABEL
            total, factor = weight[passing].sum(), np.where(passing, 0.0, 1.0)
            for choice, share in by_choice.items():
                held = weight[members[level][choice]].sum()
                require(held > 0 or share == 0, f"no branch with {level} {choice!r} has any weight to scale")
                factor[members[level][choice]] = share * total / held if share else 0
            worst = max(worst, np.abs(weight * factor - weight).max())
            weight = weight * factor
        if worst < 1e-14:
            return before / before.sum()
    raise InputError(f"the tree cannot give {' and '.join(shares)} those weights at the same time")


def _pick(kind: str, asked: str, known: Iterable[str]) -> str:
    options = list(known)
    same = [name for name in options if name == asked] or [
        name for name in options if name.casefold() == asked.strip().casefold()
    ]
    if len(same) != 1:
        raise InputError(unknown(kind, asked, options))
    return same[0]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
