"""Redraws docs/images from the examples."""

from pathlib import Path

import extremal as ex

DOCS = Path(__file__).parent
NAMES = (
    *("gto-geo", "geo-delivery", "multi-burn", "swing"),
    *("earth-mars", "jupiter-flyby", "solar-probe"),
)

for name in NAMES:
    solution = ex.solve(ex.load(DOCS.parent / "examples" / f"{name}.toml"))
    solution.plot().savefig(DOCS / "images" / f"{name}.png", dpi=70)
