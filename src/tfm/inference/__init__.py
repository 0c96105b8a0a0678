"""What is asked of a fit: ranks, missing cells, diagnostics, intervals and forecasts."""
