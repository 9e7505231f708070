import threading
import time

import numpy as np
import pytest

import extremal as ex
from extremal._numerics.run import OutOfTime, checkpoint, current, running
from extremal._numerics.threads import each_on_threads


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_see_the_run(threads):
    with running(threads=threads, seed=7):
        found = list(each_on_threads(lambda item: item * current().seed, range(5)))
    assert found == [0, 7, 14, 21, 28]


def test_a_time_limit_reaches_the_threads():
    with running(threads=2, deadline=time.monotonic() - 1), pytest.raises(OutOfTime):
        each_on_threads(lambda _: checkpoint(), range(2))


def test_an_error_stops_the_other_threads():
    started = threading.Event()

    def work(fails):
        if fails:
            started.wait()
            raise ZeroDivisionError
        started.set()
        while True:
            checkpoint()

    with running(threads=2), pytest.raises(ZeroDivisionError):
        each_on_threads(work, [True, False])


def test_several_families_give_one_answer_on_any_number_of_threads():
    problem = ex.OrbitTransfer(
        objective="min-time",
        spacecraft={"mass_kg": 1000, "thrust_N": 1.0, "isp_s": 2000},
        initial={"radius_km": 20000, "inclination_deg": 60},
        target={"radius_km": 42164, "inclination_deg": 0},
    )
    one, three = (ex.solve(problem, threads=count) for count in (1, 3))
    assert one.alternatives == three.alternatives
    assert one.checks == three.checks
    assert np.array_equal(one._rows, three._rows, equal_nan=True)
