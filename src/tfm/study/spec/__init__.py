"""The study file and the run settings, checked and frozen.

Each mapping in a study file is a pydantic model here, whose fields are its keys. ``study`` is the
top of the file, and docs/study-files.md says what each key means. A *grid* is a list of values for
one key, and an experiment runs every combination of its grids. This package checks only what one
section can tell by itself. `tfm.study.design` expands the grids and checks the rest.
"""
