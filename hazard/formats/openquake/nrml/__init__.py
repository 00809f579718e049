"""NRML, the XML of OpenQuake's source models, logic trees and site models."""

from hazard.formats.openquake.nrml.elements import Element, finite_number
from hazard.formats.openquake.nrml.parser import content_tag, read_nrml, read_whole_nrml, stream_nrml

__all__ = ["Element", "content_tag", "finite_number", "read_nrml", "read_whole_nrml", "stream_nrml"]
