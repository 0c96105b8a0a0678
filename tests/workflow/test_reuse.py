"""The same numbers however they are run, and no work twice."""

import shutil

import pandas as pd
import pytest

from project import ERRORS, SMALL, study

pytestmark = pytest.mark.slow


def same(first, second):
    first, second = (rows.reset_index(drop=True) for rows in (first, second))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_cores_and_company_do_not_change_a_bit(reference, project):
    content = study(T=[60, 40])
    content["experiments"] = {"first": {**SMALL, "h0": 2, "T": [40, 50]}, **content["experiments"]}
    project.write(content)
    project.run(ERRORS, "--cores", "2")
    same(
        project.errors().query("experiment == 'small'").sort_values("T", kind="stable"),
        reference.errors(),
    )
    assert len(project.blocks()) == 3  # the two experiments share T = 40

    whole = project.errors().query("experiment == 'first'")
    shutil.rmtree(project / "results")
    project.run(ERRORS, experiments="first")
    same(project.errors(), whole)


def test_growing_computes_only_what_is_new_and_shrinking_leaks_nothing(computed, reference):
    before = computed.blocks()
    computed.write(study(T=[40, 60, 80]))
    assert " 1 block to compute" in computed.run(ERRORS)
    assert " 3 blocks to compute" in computed.run(ERRORS, replicates=5)
    same(computed.errors().query("replicate < 3 and T < 80"), reference.errors())

    shutil.rmtree(computed / ".snakemake")
    computed.write(study(T=[40, 60]))
    computed.run(ERRORS)
    assert (computed / ERRORS).read_bytes() == (reference / ERRORS).read_bytes()
    assert before.items() <= computed.blocks().items()


def test_the_seed_and_the_tolerance_are_never_stale(computed, reference):
    computed.run(ERRORS, seed=1)
    assert not set(computed.errors().error) & set(reference.errors().error)
    computed.write(study(T=[40, 60], tol=0.5))
    computed.run(ERRORS)
    assert computed.errors().n_iter.sum() < reference.errors().n_iter.sum()


def test_edits_rerun_what_they_touch(project):
    package = project.editable_package()
    figure = "figures/small_errors.png"

    def rerun():
        output = project.run(figure)
        return "Simulating" in output, "Drawing" in output

    def edit(path, old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    project.write(study(h0=1, methods="TIPUP"))
    assert rerun() == (True, True)
    first = project.errors()
    edit(package / "report/style.py", "#E3001B", "#E3001C")
    (package.parents[1] / "workflow/scripts/simulate.py").touch()  # as a reinstall does
    assert rerun() == (False, True)
    edit(package / "errors.py", "class InputError", "# A remark.\nclass InputError")
    project.write(study(h0=1, methods="TIPUP", figures={"errors": {"log": False}}))
    assert rerun() == (False, True)
    edit(package / "core/operators.py", "moment @ moment.T", "moment.T @ moment")
    assert rerun() == (True, True)
    assert (project.errors().error != first.error).all()
