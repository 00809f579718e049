"""The result folder: its stores, their schema and shards, the stored model, resuming and reading."""
