"""The estimators: tensor algebra, the three operators and Algorithm 1. No file is touched here."""
