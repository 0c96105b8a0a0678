"""What the user typed is what runs."""

import os
import re
import shutil

import pytest
from snakemake import cli
from typer.testing import CliRunner

from project import ERRORS, ROOT, SMALL, study
from tfm.cli.app import app
from tfm.cli.arguments import for_snakemake, forces_blocks
from tfm.cli.launch import set_defaults
from tfm.study.run.machine import usable_mb
from tfm.study.store.paths import FORCED


@pytest.mark.slow
def test_names_stay_as_typed_and_every_config_flag_counts(project):
    names = ["4.1", "4.10", "1_2", "01"]
    project.write({"experiments": {name: {**SMALL, "T": 40 + i} for i, name in enumerate(names)}})
    project.write("experiments: 1_2\n", "more.yaml")

    def run(*arguments):
        project.call([*project.command, "run", ERRORS, "study.yaml", *arguments])
        return project.errors().groupby("experiment").replicate.nunique().to_dict()

    assert run("--config", "experiments=4.10", "--config", "replicates=2") == {"4.10": 2}
    assert run("--configfile", "more.yaml", "-C", "replicates=1") == {"1_2": 1}


@pytest.mark.parametrize("setting", ["T=50", "replicates", "replicates=many", "folder=blocks"])
@pytest.mark.slow
def test_a_mistake_gets_one_line(project, setting):
    output = project.call([*project.command, "run", "--config", setting], ok=False)
    (line,) = (line for line in output.splitlines() if not line.startswith("Using "))
    assert line.startswith("Error: --config")
    assert setting.partition("=")[0] in line


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("-c 1 a.yml -n", "-c 1 -n --config study=a.yml"),
        ("--config=seed=1 a.yaml --config seed=2", "--config seed=1 study=a.yaml seed=2"),
        ("--configfile a.yaml -n --configfiles b.yaml", "-n --configfile a.yaml b.yaml"),
        ("-C folder=1.10 experiments=a", '--config folder=["1.10"] experiments=a'),
        ("-C folder=True study=a' seed=", """--config folder=["True"] study=["a'"] seed="""),
        ("-C experiments=[1,2] folder='1'", "--config experiments=[1,2] folder='1'"),
        ("all --configfile=a.yaml", "all --configfile a.yaml"),
        ("--slurm-partition-config p.yaml", "--slurm-partition-config p.yaml"),
        ("--profile p.yaml -C seed=1 -- all", "--profile p.yaml --config seed=1 -- all"),
    ],
)
def test_settings_are_gathered(typed, passed):
    assert for_snakemake(typed.split()) == passed.split()


def test_a_config_file_keeps_its_spelling_and_gives_way_to_the_flags(project):
    file = str(project.write("experiments: [a, b]\nfolder: 4.10\nstudy:\nother: x\n", "more.yaml"))
    assert for_snakemake(["-C", "folder=mine", "--configfile", file]) == [
        *("--configfile", file, "--config"),
        *("experiments=a,b", 'folder=["4.10"]', "study=", "folder=mine"),
    ]


@pytest.mark.parametrize(
    ("typed", "cure"),
    [("-C seed=1 all", "put targets before --config"), ("-C sed=1", "did you mean 'seed'")],
)
def test_what_follows_config_must_be_a_run_setting(typed, cure):
    with pytest.raises(ValueError, match=cure):
        for_snakemake(typed.split())


def test_the_command_gives_snakemake_the_users_profile_and_names_a_forced_run(project, monkeypatch):
    started = []
    monkeypatch.setattr(os, "execv", lambda _, command: started.append(command[3:]))
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(shutil, "which", lambda program: program)
    monkeypatch.chdir(project.folder)
    project.write("jobs: 1", "profiles/slurm/config.yaml")
    ours = ["--workflow-profile", str(ROOT / "workflow/profiles/default")]
    ours += ["--snakefile", str(ROOT / "Snakefile")]

    CliRunner().invoke(app, ["run", "-n"])
    assert (started.pop(), os.environ[FORCED]) == ([*ours, "-n"], "")
    CliRunner().invoke(app, ["run", "--slurm", "-F"])
    assert started.pop() == ["--profile", "profiles/slurm", *ours, "-F"]
    assert os.environ[FORCED]
    assert "conda cannot work" in CliRunner().invoke(app, ["run", "--sdm", "conda"]).output
    assert not started


def test_a_run_that_forces_its_blocks_is_known():
    forcing = [
        "--forceall",
        "-kFc2",
        "-R simulate",
        "--forcerun=simulate",
        "-f results/blocks/a/b/0-1",
    ]
    others = ["", "-R aggregate", "-f figures/F.png", "--until simulate", "--force-use-threads"]
    assert [typed for typed in forcing + others if forces_blocks(typed.split())] == forcing


@pytest.mark.parametrize(
    ("typed", "cure"),
    [(["--replicates", "20"], "replicates=VALUE"), (["--retry-failed=true"], "retry_failed=true")],
)
def test_a_run_setting_typed_as_a_flag_is_told_its_spelling(typed, cure):
    with pytest.raises(ValueError, match=f"write --config {cure}"):
        for_snakemake(typed)


@pytest.mark.parametrize(
    ("flags", "profile", "cores", "memory"),
    [
        ("", "", "all", "usable"),
        ("--profile mine", "retries: 1", "all", "usable"),
        ("--profile mine", "cores: 77", 77, "usable"),
        ("--workflow-profile mine", "jobs: 1", None, "usable"),
        ("--profile mine", "resources: {mem_mb: 900}", "all", 900),
        ("--profile mine", "{executor: slurm, jobs: 9}", "all", None),
        ("-j 1", "", None, "usable"),
    ],
)
def test_the_whole_machine_is_only_a_default(project, monkeypatch, flags, profile, cores, memory):
    project.write(profile, "mine/config.yaml")
    project.write("", "Snakefile")
    monkeypatch.chdir(project.folder)
    _, options = cli.parse_args(flags.split())
    set_defaults(options)
    assert options.cores == (cli.available_cpu_count() if cores == "all" else cores)
    megabytes = usable_mb() if memory == "usable" else memory
    assert [resource.value for resource in options.resources.values()] == (
        [megabytes] if memory else []
    )
    assert options.max_jobs_per_timespan is None


def test_a_users_limit_on_the_rate_of_jobs_is_kept():
    _, options = cli.parse_args(["--max-jobs-per-timespan", "5/1s", "--workflow-profile", "none"])
    set_defaults(options)
    assert options.max_jobs_per_timespan.max_jobs == 5


@pytest.mark.slow
def test_the_cores_of_a_profile_that_the_environment_names_are_used(project):
    project.write(study(bounds={"b": {}}))
    project.env["SNAKEMAKE_PROFILE"] = str(project.write("cores: 7", "mine/config.yaml").parent)
    assert re.search(r"Provided cores: \D*7", project.run("figures/small_bounds.csv"))
