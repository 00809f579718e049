"""Choosing ground-motion models for a target region and making them comparable (Cotton et al. 2006)."""

from hazard.selection.comparison import adjustment_factors, trellis
from hazard.selection.descriptions import describe, list_models
from hazard.selection.ranking import Ranking, rank
from hazard.selection.rock import rock_amplification, rock_layers
from hazard.selection.screening import Screening, screen

__all__ = [
    "Ranking",
    "Screening",
    "adjustment_factors",
    "describe",
    "list_models",
    "rank",
    "rock_amplification",
    "rock_layers",
    "screen",
    "trellis",
]
