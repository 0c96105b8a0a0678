"""Finding where the times, the labels and the values stand in a table or an array.

There are four layouts: `wide`, `long`, `across` and `array`. A wide table is read in steps, by
`time_columns`, `top`, `series` and `headers`. `locate` and `grid` serve several layouts.

A *heading* is a cell that names a column, and the *header* is the row or rows of headings. A *key*
column holds times or labels. Columns are given by their positions, from 0.
"""
