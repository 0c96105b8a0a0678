"""The ``tfm`` command."""
