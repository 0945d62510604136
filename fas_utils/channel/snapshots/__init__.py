"""``Channel.from_snapshots``: ``fit`` makes a record, and ``judge`` warns of it."""
