from functools import cache

import pytest

import extremal as ex
from helpers import GEO, GTO, example, transfer

_PROBLEMS = {
    "eclipses": lambda: transfer(
        5.0, epoch="2020-03-20", forces={"gravity_degree": 2, "eclipses": True}
    ),
    "spiral": lambda: transfer(
        0.5, initial={"altitude_km": 400}, target={"altitude_km": 600, "inclination_deg": 0}
    ),
    "short-min-fuel": lambda: transfer(objective="min-fuel", time_of_flight_days=12),
    "slot": lambda: transfer(
        4.0,
        target={"longitude_deg": 100},
        epoch="2027-03-20",
        forces={"gravity_degree": 2, "gravity_order": 0, "eclipses": True},
        constraints={"final_coast_days": 0.3},
    ),
    "short-min-fuel-with-forces": lambda: ex.OrbitTransfer(
        objective="min-fuel",
        time_of_flight_days=10,
        epoch="2020-03-20",
        spacecraft={"mass_kg": 1000, "thrust_N": 5, "isp_s": 2000, "radiation_area_m2": 200},
        initial=GTO,
        target=GEO,
        forces={"radiation_pressure": True, "eclipses": True},
        constraints={"final_coast_days": 1},
    ),
    "regulated": lambda: example("earth-mars", spacecraft={"mass_kg": 1000, "jet_power_W": 6000}),
    "solar": lambda: example(
        "earth-mars",
        spacecraft={
            "mass_kg": 1000,
            "power": {"array_kW": 22, "decay_per_year": 0.05},
            "thruster": {"name": "next-c-high-thrust", "count": 2},
        },
        constraints={"initial_coast_days": 10, "coasts_days": [[250, 255]], "final_coast_days": 5},
    ),
}


@pytest.fixture(scope="session")
def solved():
    """Gives the solution of an example, or of a problem above, by its name."""
    return cache(lambda name: ex.solve(_PROBLEMS[name]() if name in _PROBLEMS else example(name)))
