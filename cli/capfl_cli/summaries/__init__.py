"""What the commands print about a result. These modules are slow to load, so commands import them late."""
