"""What the Snakefile and its scripts import, and what a run shows in the terminal."""
