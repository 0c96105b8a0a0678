"""Captions for Snakemake's report, which reads each from a template file."""

import re
from pathlib import Path

from tfm.files import write_text
from tfm.records import fingerprint
from tfm.study.design.captions import Picture
from tfm.study.store.paths import WORK


def caption_file(picture: Picture) -> str:
    """With every mark escaped, it is only text to both Jinja and reStructuredText."""
    text = "\\ " + re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(picture.caption.split()))
    path = Path(WORK, "captions", f"{fingerprint(text)[:16]}.rst").resolve()
    if not path.exists():
        write_text(path, text)
    return str(path)
