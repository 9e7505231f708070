"""A batch of Lambert problems."""

from typing import Any

import asset_asrl
import numpy as np

from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    r1, r2, tof = (np.array(question[key]) for key in ("r1", "r2", "tof"))
    long_way = (np.cross(r1, r2)[:, 2] < 0).tolist()
    v1, v2 = np.zeros_like(r1), np.zeros_like(r1)
    seconds = fastest(
        lambda: asset_asrl.Astro.lambert_izzo(r1, r2, tof, 1.0, long_way, v1, v2, 1, True)
    )
    return {"seconds": seconds / len(tof), "v1": v1.tolist()}
