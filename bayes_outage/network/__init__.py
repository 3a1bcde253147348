"""Districts, distances and neighbours."""
