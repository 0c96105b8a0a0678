"""From a run's results to summaries, tables, slopes, leaderboards and verdicts.

`tabulate` calls all the rest, and is the place to start. An *arm* is one method in one setting. All
the methods of a setting are fitted to the same data, so they are compared replicate by replicate.
"""
