"""``python -m tfm`` is ``tfm``."""

import os
import sys

if sys.path[0] == os.getcwd():  # or a user's signal.py would stand in for Python's
    del sys.path[0]

from tfm.cli.app import app

app(prog_name="tfm")
