"""The direct path: every rupture paired with every site in its reach. It takes any source."""

from hazard.engine.ruptures.curves import direct_curves

__all__ = ["direct_curves"]
