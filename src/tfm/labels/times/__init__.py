"""Times: telling them from other labels, reading them, ordering them and continuing them.

A time has a *label*, which is text, and a *key*, which is a number or a date. Keys sort as the
times do, and lie as far apart. A *period* is a numbered part of a year, such as 2001Q1.
"""
