"""One cost of a GTOP route, by the compiled function without its Python wrapper."""

from typing import Any

import numpy as np
from fcmaes import astro

from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    cost, x = astro.astro_map[f"{question['name'].lower()}C"], np.array(question["x"])
    return {"cost": cost(x), "seconds": fastest(lambda: cost(x), calls=2000)}
