"""The progress bar's estimate of the time left."""

import pytest

from project import study
from tfm.study.run.workflow.progress import Begun, seconds_of_work


def test_the_time_left_follows_what_the_logs_have_told(plan_of, project):
    plan = plan_of(study(T=[40, 400], figures={}), replicates=10)
    first, second = map(plan.job, plan.blocks)
    begun = Begun(first, project / "log")
    text = "replicate 0 took 1.000 s\nchatter\nreplicate 1 took 3.000 s\nreplicate 2 took 2."
    for more in (text, text + "000 s\nreplicate 3 took 2.000 s\n"):
        project.write(more, "log")
        begun.follow()
    expected = pytest.approx((8, 12 + 20 * second.seconds / first.seconds))
    assert seconds_of_work([begun], second.seconds) == expected
    assert seconds_of_work([begun, Begun(second, "")], 0) == expected
