"""What is asked of a fit: tests, the bootstrap, forecasts, validation and warnings.

`analysis` and `settings` only keep two names that users' copies of config/diagnostics.py may
import.
"""
