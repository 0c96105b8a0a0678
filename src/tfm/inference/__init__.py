"""What is asked of a fit: ranks, missing cells and diagnostics."""
