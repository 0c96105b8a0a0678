"""Two names that users' copies of config/diagnostics.py may import. Nothing in tfm does.

`tfm init` wrote those copies, and a stored study must keep running.
"""
