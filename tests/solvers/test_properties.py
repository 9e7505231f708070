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


# These solve within a second, so a mild change to them may not end in a failed search.
QUICK = ["earth-mars", "gto-geo", "mars-payload", "min-fuel", "moon-node", "multi-burn", "swing"]


def solved_or_refused(problem, keys, time_limit_s=0.5):
    """The solution, or the error."""
    try:
        found = ex.solve(changed(problem, **keys), time_limit_s=time_limit_s, threads=1)
    except (ex.InvalidProblem, ex.NoSolution) as error:
        assert str(error) and "nan " not in str(error).replace("not nan", "")
        return error
    assert all(check.passed for check in found.checks.values() if check.tests == "feasibility")
    assert np.isfinite(found.trajectory.x_km).all()
    return found


@pytest.mark.parametrize("name", NAMES)
def test_changed_examples(name):
    problem, outcomes = ex.load(EXAMPLES / f"{name}.toml"), []
    keys = {key.replace(".", "__"): value for key, value in flattened(as_plain(problem))}
    numbers = [key for key, value in keys.items() if isinstance(value, float)]
    for seed, factors in enumerate([(1e-3, 1e3), (0.7, 1.4), (0.7, 1.4)]):
        chance = random.Random(f"{name}{seed}")
        scaled = {key: keys[key] * chance.choice(factors) for key in chance.sample(numbers, 2)}
        if seed and name in QUICK:
            outcomes.append(type(solved_or_refused(problem, scaled, time_limit_s=120)))
        else:
            solved_or_refused(problem, scaled)
        for _ in range(4):
            solved_or_refused(problem, {chance.choice(list(keys)): chance.choice(NONSENSE)})
    if name in QUICK:
        assert ex.Solution in outcomes
        assert ex.NoSolution not in outcomes
