"""From a cloud to its answers."""
