"""What a run keeps on disk, and how it is read back.

A *task* is some methods on one scenario, and a *fitting* is one group of fits within a task. A job
computes consecutive replicates of a task, and writes their rows (`row`, `rows`) to a file, its
`block`. Until it ends, it saves them in a `draft`. When all blocks are there, `survey` checks them,
`aggregate` joins them into errors.parquet as the `manifest` lays it out, and `provenance` records
where they came from. `results` reads that file for the analysis, which leaves its `findings`.
"""
