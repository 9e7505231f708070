"""A low-thrust route with two flybys, beside a direct rendezvous."""

from collections.abc import Iterator
from functools import partial

import extremal as ex
from harness import Row, example
from timing import fastest

JUPITER = {
    "spacecraft": {"mass_kg": 16150, "thrust_N": 6.4527757, "isp_s": 4500},
    "departure.date": "2017-02-05 TDB",
    "arrival.body": "jupiter",
    "time_of_flight_days": 1200,
}
BY_TWO_FLYBYS = {
    "route": ["earth", "earth", "earth", "jupiter"],
    "max_time_of_flight_days": 2124,
    "launcher": {"mass_in_orbit_kg": 24235, "stage_isp_s": 470, "stage_dry_mass_kg": 3330},
    "spacecraft": {"thrust_N": 3.508701, "isp_s": 4650},
    "departure": {
        "date": ["2019-03-01", "2019-09-01"],
        "v_infinity_km_s": [0, 4],
        "parking_radius_km": 6551,
    },
    "arrival": {},
}


def rows() -> Iterator[Row]:
    direct = fastest(partial(ex.solve, example("earth-mars", JUPITER), threads=1))
    whole = fastest(partial(ex.solve, example("solar-probe", BY_TWO_FLYBYS), threads=1))
    yield Row("To Jupiter by two flybys of the Earth", whole, "a direct rendezvous", direct)
