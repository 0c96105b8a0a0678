"""The checks behind a summary's warnings. `tfm.inference.advice` says which are made, and when."""
