"""Interruptions, full disks and damaged files."""

import json
import os
import signal
import subprocess
import time

import pyarrow.parquet as pq
import pytest

import tfm
from project import ERRORS, Project, study
from tfm.files import whole

pytestmark = pytest.mark.slow

WAITING = """
import pathlib, time

def f(x, ranks, h0):
    while pathlib.Path("hold").exists():
        pathlib.Path("waiting").touch()
        time.sleep(0.05)
    return [x[0, :, :1], x[0, :2].T]
"""


def snakemake_log(project):
    return "".join(log.read_text() for log in project.folder.glob(".snakemake/log/*.log"))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill -9"])
def test_the_same_command_carries_on_after_an_interruption(project, reference, how):
    project.write(WAITING, "mine.py")
    project.write("", "hold")
    project.write({**study(T=[40, 60]), "estimators": {"mine": "mine.py:f"}})
    process = subprocess.Popen(
        project.arguments(ERRORS, "--cores", "5"),
        cwd=project.folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        # The built-in blocks finish, and those of the estimator are held.
        while process.poll() is None and snakemake_log(project).count("(Rule: simulate)") < 2:
            time.sleep(0.05)
        while not (project / "waiting").exists() and process.poll() is None:
            time.sleep(0.05)
    finally:
        os.killpg(process.pid, how)
        process.communicate(timeout=120)
    kept = project.blocks()
    assert len(kept) == 2
    assert not (project / ERRORS).exists()

    (project / "hold").unlink()
    if how == signal.SIGKILL:
        assert "--unlock" in project.run(ERRORS, ok=False)
        project.run("--unlock")
    project.run(ERRORS)
    assert kept.items() <= project.blocks().items()
    assert list(project.errors().query("method != 'mine'").error) == list(reference.errors().error)


def test_the_same_command_carries_on_after_a_full_disk(tmp_path, reference):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        project = Project(disk)
        project.write(study(T=40))
        project.run(ERRORS)
        kept = project.blocks()
        filling = "def f(x, ranks, h0):\n    open('ballast', 'ab', 0).write(bytes(2**22))\n"
        project.write(filling, "mine.py")
        project.write({**study(T=[40, 60]), "estimators": {"mine": "mine.py:f"}})
        assert "No space left" in project.run(ERRORS, ok=False)
        assert all(pq.read_table(path).num_rows for path in project.blocks())

        (project / "ballast").unlink()
        project.write(study(T=[40, 60]))
        project.run(ERRORS)
        assert kept.items() <= project.blocks().items()
        assert (project / ERRORS).read_bytes() == (reference / ERRORS).read_bytes()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "table.csv"
    target.write_text("old")

    def write_half():
        with whole(target) as partial:
            partial.write_text("half")
            raise OSError("full")

    with pytest.raises(OSError, match="full"):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_damaged_blocks_are_named_and_never_aggregated(computed, reference):
    cut, flipped = sorted(computed.blocks())
    cut.write_bytes(cut.read_bytes()[:-100])
    content = bytearray(flipped.read_bytes())
    content[pq.read_metadata(flipped).row_group(0).column(5).dictionary_page_offset + 200] ^= 1
    flipped.write_bytes(content)

    output = computed.run(ERRORS, ok=False)
    for path in (cut, flipped):
        assert f"{path.relative_to(computed.folder)} is damaged" in output
        path.unlink()
    assert "Traceback" not in output
    assert not (computed / ERRORS).exists()
    computed.run(ERRORS)
    assert (computed / ERRORS).read_bytes() == (reference / ERRORS).read_bytes()


def test_a_newer_format_is_refused_and_left_alone(computed):
    table = pq.read_table(computed / ERRORS)
    pq.write_table(
        table.replace_schema_metadata({"tfm": json.dumps({"format_version": 2})}), computed / ERRORS
    )
    before = (computed / ERRORS).read_bytes()
    assert "errors.parquet has format version 2" in computed.run(ok=False, seed=1)
    assert (computed / ERRORS).read_bytes() == before
    with pytest.raises(ValueError, match="format version 2"):
        tfm.read_results(computed / ERRORS)
