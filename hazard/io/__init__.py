"""Text, tables, TOML and GIS files, read however they were saved. Knows nothing of what they mean."""
