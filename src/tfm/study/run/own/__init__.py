"""Users' own functions, each run in a process of its own.

A *source* names such a function, as "file.py:function", "file.R:function" or "module:function". A
*stream* is a hexadecimal digest that seeds every random generator of a call. The *project's files*
are the user's code and data, as opposed to installed software and the system's files.

In a job, `calls.Caller` keeps a `process.Process` for each source. At its other end runs
`worker.py`, or `worker.R` by way of `r.py`, and `protocol` says what passes between the two.
"""
