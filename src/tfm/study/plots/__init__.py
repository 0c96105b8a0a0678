"""From a run's results to its figures and its results page.

`study` draws the figures that a study file asks for, each kind by a module of its own, on the grid
of `panels`. `leaderboard`, `ledger` and `published` draw the analysis's tables, and `page` puts all
of it together. Sizes, margins and line widths are choices of appearance, and change no value.
"""
