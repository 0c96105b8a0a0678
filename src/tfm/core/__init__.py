"""Tensor algebra, subspaces, the three operators and Algorithm 1."""
