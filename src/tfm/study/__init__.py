"""A simulation study in five stages: spec, design, run, store and analysis."""
