"""What Snakemake needs, and what a run shows."""
