"""What a fit knows of its data besides the numbers: times, labels and transforms.

Labels go one way, and `labels.Labels` is the record in which they end::

    a file ─────────── readers ─────────┐
                                        ├──▶ Labels ──▶ a fit's summary, tables and figures
    a data frame or an xarray ─ intake ─┘

`tfm.read` hands a file to Python as an xarray. `attributes` notes in it what the reader found out,
so that the intake need not work that out again.
"""
