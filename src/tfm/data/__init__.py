"""One module that users' copies of config/diagnostics.py may import. Nothing in tfm does."""
