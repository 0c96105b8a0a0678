"""A module for each kind of file. Each gives a `RawTable` or a `Stored` array, or `Parts` of them.

`detect` tells the kinds apart, and `choice` picks the variables or sheets that were asked for.
"""
