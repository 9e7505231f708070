"""burns.csv: a row for each burn, and one of no duration for each impulse."""

from collections.abc import Iterator

import numpy as np

from extremal._results import rows as col
from extremal._results.figures import dates_of
from extremal._results.solution import Solution

MEANINGS = {
    "start_s": "When the burn starts, counted from the start of the flight.",
    "end_s": "When it ends.",
    "duration_s": "Its length, which is 0 for an impulse.",
    "delta_v_km_s": "Its delta-v.",
    "propellant_kg": "The propellant that it uses. It is blank if the problem gives no mass.",
    "start_date": (
        "Its start as a date, in the time scale of the problem's own date. It is blank if there"
        " is none."
    ),
    "end_date": "Its end as a date.",
}
HEADER = ",".join(MEANINGS) + "\n"


def burns_text(solution: Solution) -> Iterator[bytes]:
    rows, times = solution._rows, solution._rows[:, col.TIME]
    burns = [event for event in solution.events if event.type in ("burn", "impulse")]
    spans = iter(col.burn_spans(rows))
    edges = np.zeros((len(burns), 2), int)
    for place, event in enumerate(burns):
        jump = np.searchsorted(times, event.t_s), np.searchsorted(times, event.t_s, "right") - 1
        edges[place] = next(spans) if event.type == "burn" else jump
    spent = -np.diff(rows[edges, col.MASS])[:, 0] + 0
    dates = [[""] * len(burns)] * 2
    if solution._epoch is not None:
        dates = [dates_of(solution._replay, each, 3) for each in times[edges].T]
    yield HEADER.encode()
    for event, (start, end), mass, *both in zip(burns, times[edges], spent, *dates, strict=True):
        numbers = start, end, end - start, event.delta_v_km_s or 0.0, mass
        cells = ["" if np.isnan(x) else repr(float(x)) for x in numbers]
        yield (",".join([*cells, *both]) + "\n").encode()
