"""The one way that tables are read: delimited text with any separator, gzipped or not, and xlsx."""

from hazard.io.tables.headers import LATITUDE, LONGITUDE, header_key, header_words
from hazard.io.tables.reading import read_table
from hazard.io.tables.table import Table

__all__ = ["LATITUDE", "LONGITUDE", "Table", "header_key", "header_words", "read_table"]
