"""What the user typed is what runs."""

import re

import pytest

from project import ERRORS, SMALL, study
from tfm.cli.arguments import for_snakemake, forces_blocks
from tfm.cli.launch import defaults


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
        ("--slurm-partition-config p.yaml", "--slurm-partition-config p.yaml"),
        ("--profile p.yaml -C seed=1 -- all", "--profile p.yaml --config seed=1 -- all"),
    ],
)
def test_settings_are_gathered(typed, passed):
    assert for_snakemake(typed.split()) == passed.split()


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
    ("flags", "profile", "added"),
    [
        ("", "", ["--resources", "--cores"]),
        ("--profile mine", "retries: 1", ["--resources", "--cores"]),
        ("--profile mine", "cores: 1", ["--resources"]),
        ("--workflow-profile mine", "jobs: 1", ["--resources"]),
        ("--profile mine", "resources: {mem_mb: 900}", ["--cores"]),
        ("--profile mine", "{executor: slurm, jobs: 9}", ["--cores"]),
        ("-j 1", "", ["--resources"]),
    ],
)
def test_the_whole_machine_is_only_a_default(project, monkeypatch, flags, profile, added):
    project.write(profile, "mine/config.yaml")
    project.write("", "Snakefile")
    monkeypatch.chdir(project.folder)
    assert defaults(flags.split())[::2] == added


@pytest.mark.slow
def test_the_cores_of_a_profile_that_the_environment_names_are_used(project):
    project.write(study(bounds={"b": {}}))
    project.env["SNAKEMAKE_PROFILE"] = str(project.write("cores: 7", "mine/config.yaml").parent)
    assert re.search(r"Provided cores: \D*7", project.run("figures/small_bounds.csv"))
