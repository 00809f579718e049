"""Who is named, doubled and given up, and when; and the first estimate of the time left."""

import pytest

from hazard.runner.cluster.stragglers import Stragglers
from hazard.runner.console.meter import Meter
from hazard.runner.cutting import Task
from hazard.runner.steps import Receipt, Step
from hazard.store.tile_plan import TilePlan


def task(site_block=0):
    return Task("curves", 0, site_block, [Step("stage", "compute", (0,), 0)])


def watch(stragglers, seconds, running, silent=(), step_s=3):
    """The twins that start, with their times."""
    twins = []
    for now in range(0, seconds, step_s):
        workers = {
            name: {"name": name, "host": name[0], "last_seen": 0 if name in silent else now}
            for name in running
        }
        twins += [(now, *twin) for twin in stragglers.look(step_s, workers, running)]
    return twins


def test_a_hung_worker_is_named_within_a_minute_and_given_up_within_two(caplog):
    given_up, held = [], task()
    running = {"a1": {"k": held}, "b1": {"l": task()}}
    stragglers = Stragglers(given_up.append)
    ((when, twin, workers),) = watch(stragglers, 117, running, silent={"a1"})
    assert when < 60 and (twin, workers) == (held, ["b1"])
    assert caplog.text.count("the worker a1 has not answered") == 1 and set(given_up) == {"a1"}


def test_a_driver_that_slept_does_not_blame_its_workers():
    assert not watch(Stragglers(pytest.fail), 7200, {"a1": {"k": task()}, "b1": {}}, {"a1"}, step_s=3600)


@pytest.mark.parametrize(("usual_s", "is_doubled"), [(1, True), (30, False)])
def test_a_slow_last_task_is_doubled_once_on_another_host(usual_s, is_doubled):
    stragglers, slow = Stragglers(pytest.fail), task()
    for _ in range(5):
        stragglers.record(task(), usual_s)
    twins = watch(stragglers, 60, {"a1": {"k": slow}, "b1": {}, "a2": {}})
    assert twins == ([(15, slow, ["b1"])] if is_doubled else [])


def test_the_time_left_leaves_out_the_tasks_that_compile():
    tasks = [task(block) for block in range(24)]
    meter = Meter(TilePlan(1, 24, 1, 1, 1, 1), tasks, "stage")
    meter.record([(first, Receipt(20, is_typical=False)) for first in tasks[:2]], workers=2)
    assert meter.seconds_left() is None and "left" not in meter.in_words()
    meter.record([(second, Receipt(0.5, is_typical=True)) for second in tasks[2:4]], workers=2)
    assert meter.seconds_left() == 20 * 0.5 / 2
