"""An index as segments: reading and writing them, snapshots, updates, shards and the check."""
