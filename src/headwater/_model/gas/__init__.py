"""The gas system: its network, storages and contracts."""
