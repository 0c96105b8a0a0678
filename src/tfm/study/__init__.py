"""From a study file to blocks of replicates, and on to tables, summaries and claims."""
