"""A module for each kind of file. Each gives a `Table` or a `Stored` array."""
