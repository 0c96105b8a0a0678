"""``python -m tfm`` is ``tfm``."""

from tfm.cli.app import app

app(prog_name="tfm")
