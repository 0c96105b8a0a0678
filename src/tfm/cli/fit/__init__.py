"""``tfm fit``: its options, its course, and the files that it writes."""
