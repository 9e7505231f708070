"""Whatever a user gives, a solve ends in a verified solution or one of the two errors."""

import math
import random

import numpy as np
import pytest

import extremal as ex
from extremal._problems.table import as_plain, flattened
from helpers import EXAMPLES, changed

NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
NONSENSE = [
    0,
    -1,
    math.nan,
    math.inf,
    1e300,
    1e-300,
    "",
    "x",
    [],
    [2, 1],
    [1, 2, 3],
    {},
    True,
    None,
]


def solved_or_refused(problem, keys):
    try:
        found = ex.solve(changed(problem, **keys), time_limit_s=0.5, threads=1)
    except (ex.InvalidProblem, ex.NoSolution) as error:
        assert str(error) and "nan " not in str(error).replace("not nan", "")
        return
    assert all(check.passed for check in found.checks.values() if check.tests == "feasibility")
    assert np.isfinite(found.trajectory.x_km).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", NAMES)
def test_changed_examples(name, seed):
    problem, chance = ex.load(EXAMPLES / f"{name}.toml"), random.Random(f"{name}{seed}")
    keys = {key.replace(".", "__"): value for key, value in flattened(as_plain(problem))}
    numbers = [key for key, value in keys.items() if isinstance(value, float)]
    factors = (0.7, 1.4) if seed else (1e-3, 1e3)
    solved_or_refused(
        problem, {key: keys[key] * chance.choice(factors) for key in chance.sample(numbers, 2)}
    )
    for _ in range(4):
        solved_or_refused(problem, {chance.choice(list(keys)): chance.choice(NONSENSE)})
