"""What a run keeps on disk: paths, blocks, the manifest and errors.parquet."""
