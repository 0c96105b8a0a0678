"""A study's grids, expanded into scenarios and settings."""
