"""A throwaway folder in which the real workflow runs."""

import copy
import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
ERRORS = "results/errors.parquet"

SMALL = {
    "dims": [5, 4],
    "ranks": [1, 2],
    "factors": [{"ar": [0.8]}, {"ar": [-0.5]}],
    "psi": 0.2,
    "T": [40],
    "lam": [3],
    "h0": [1, 2],
}


def study(**changes):
    """A study of one small experiment, named `small`."""
    return {"experiments": {"small": {**copy.deepcopy(SMALL), **changes}}}


class Project:
    def __init__(self, folder, command=(sys.executable, "-m", "tfm")):
        self.folder, self.command, self.env = folder, command, dict(os.environ)
        folder.mkdir(parents=True, exist_ok=True)

    def __truediv__(self, name):
        return self.folder / name

    def write(self, content, name="study.yaml"):
        path = self / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
        path.write_text(text, "utf-8")
        return path

    def arguments(self, *args, **config):
        config = {"study": "study.yaml", "replicates": 3, **config}
        return [*self.command, "run", *args, "--config", *(f"{k}={v}" for k, v in config.items())]

    def call(self, arguments, ok=True):
        done = subprocess.run(
            arguments,
            cwd=self.folder,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (done.returncode == 0) == ok, done.stdout
        return done.stdout

    def run(self, *args, ok=True, **config):
        return self.call(self.arguments(*args, **config), ok)

    def errors(self):
        import tfm

        return tfm.read_results(self / ERRORS)

    def blocks(self):
        """Each block's time of writing, which tells whether it was computed again."""
        return {
            path: path.stat().st_mtime_ns
            for path in self.folder.glob("results/blocks/*/*/*.parquet")
        }

    def clone(self, folder):
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        return Project(folder)

    def editable_package(self):
        """Makes the runs use a copy of the checkout, and returns its package folder."""
        home = self.folder.parent / "checkout"
        for name in ("src", "workflow", "config"):
            shutil.copytree(ROOT / name, home / name)
        for name in ("Snakefile", "environment.yml"):
            shutil.copy2(ROOT / name, home)
        self.env["PYTHONPATH"] = str(home / "src")
        return home / "src/tfm"
