"""A module for each kind of file. Each gives a `RawTable` or a `Stored` array."""
