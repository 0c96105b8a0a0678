"""From results to summaries, tables, slopes and verdicts."""
