import numpy as np
import pytest

import extremal as ex
from flown import FLOWN
from helpers import example


def test_only_starts_near_the_solution_survive():
    solution = ex.solve(example("multi-burn", burns=2, target__radius_km=7000))
    offsets = {"lambda_vr": [-0.2, 0, 0.2], "lambda_m": [-5, 0, 5]}
    found = ex.convergence_map(solution, offsets, tolerance=1e-4, polish=2)
    assert np.argwhere(found.outcome == 0).tolist() == [[1, 1]]
    assert sum(found.counts.values()) == 9
    assert found.solutions[0].summary.delta_v_km_s == pytest.approx(solution.summary.delta_v_km_s)
    assert found.plot().axes
    with pytest.raises(ex.InvalidProblem, match="lambda_vr"):
        ex.convergence_map(solution, {"lambda_vrr": [0]})


@pytest.mark.parametrize(
    ("name", "key"), [("solar", "power"), ("regulated", "constraints"), ("stay", "single extremal")]
)
def test_what_the_map_does_not_fly_is_refused(name, key):
    with pytest.raises(ex.InvalidProblem, match=key):
        ex.convergence_map(FLOWN[name](), {"lambda_r": [0, 0.1]})
