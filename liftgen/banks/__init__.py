"""Filter banks: the catalog, coefficient files and repair."""
