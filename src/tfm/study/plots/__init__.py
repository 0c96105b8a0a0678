"""From results and fits to figures."""
