"""Interactive lessons. They need the extra `teach`."""
