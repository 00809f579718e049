"""The interactive map of a result, served on this machine or written out as a static site."""

from hazard.products.viewer.publishing import publish, serve

__all__ = ["publish", "serve"]
