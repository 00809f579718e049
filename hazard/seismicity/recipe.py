"""A recipe: a catalogue, and the methods that make source models of it."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from hazard.formats.toml_files import FileName, Section
from hazard.seismicity.catalogue_spec import CatalogueSpec
from hazard.seismicity.eshm13.areas import Areas
from hazard.seismicity.eshm13.fsbg import FaultsAndBackground
from hazard.seismicity.eshm13.seifa import Smoothed
from hazard.seismicity.fit_method import Method
from hazard.seismicity.zoneless.method import Zoneless

RECIPE_VERSION = 1


class Recipe(Section):
    format_version: int = RECIPE_VERSION
    description: str | None = None
    notice: str | None = None
    data_dir: FileName | None = None
    ground_motion: FileName | list[dict[str, Any]]
    catalogue: CatalogueSpec
    depths: dict[str, list[dict[str, Any]]] = Field(default_factory=dict)
    mechanisms: dict[str, list[dict[str, Any]]] = Field(default_factory=dict)
    # The methods. Their models become branches in this order.
    zoneless: list[Zoneless] = Field(default_factory=list)
    eshm13_areas: list[Areas] = Field(default_factory=list)
    eshm13_smoothed: list[Smoothed] = Field(default_factory=list)
    eshm13_faults: list[FaultsAndBackground] = Field(default_factory=list)

    def methods(self) -> Iterator[tuple[str, Method]]:
        """Each method with its place in the file."""
        for key, value in self:
            if isinstance(value, Method):
                yield key, value
            elif isinstance(value, list):
                numbered = enumerate(value)
                yield from ((f"{key}.{index}", item) for index, item in numbered if isinstance(item, Method))
