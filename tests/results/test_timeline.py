"""Eclipses as events, burns.csv, and dates in the user's time scale."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from astropy.time import Time, TimeDelta

from extremal._results import columns
from extremal._results.audit import audit


def test_the_eclipses_fill_the_gaps_between_the_burns_of_the_fastest_flight(result):
    solution = result("forces")
    inner = solution.events[1:-1]
    eclipses = [event.duration_s for event in inner if event.type == "eclipse"]
    assert sum(eclipses) == pytest.approx(86400 * solution.summary.time_in_shadow_days)
    assert len(eclipses) > 1
    ends = np.cumsum([event.duration_s for event in inner])
    assert ends == pytest.approx([event.t_s for event in solution.events[2:]])


def test_only_a_result_from_before_eclipses_were_listed_may_lack_them(result):
    solution = result("forces")
    table = columns.widened(solution._rows, solution._replay)
    bare = replace(solution, events=tuple(e for e in solution.events if e.type != "eclipse"))
    assert audit(bare, table).misreported
    older = bare.summary.model_copy(update={"departure_date": None, "arrival_date": None})
    assert not audit(replace(bare, summary=older), table).misreported


def test_the_dates_are_in_utc_if_the_start_was(result):
    summary = result("forces").summary
    arrival = Time("2020-03-20") + TimeDelta(summary.time_of_flight_days, format="jd")
    assert summary.departure_date == "2020-03-20T00:00:00 UTC"
    assert abs((Time(summary.arrival_date.removesuffix(" UTC")) - arrival).sec) < 0.51


@pytest.mark.parametrize("name", ["forces", "multi-burn", "rendezvous", "solar"])
def test_the_burns_add_up_to_the_summary(result, name, tmp_path):
    solution = result(name)
    solution.save(tmp_path)
    rows = list(csv.DictReader((tmp_path / "burns.csv").read_text().splitlines()))
    assert len(rows) == solution.summary.burns
    for key in ("delta_v_km_s", "propellant_kg"):
        assert sum(float(row[key]) for row in rows) == pytest.approx(getattr(solution.summary, key))
    for row in rows:
        start, end, duration = (float(row[f"{key}_s"]) for key in ("start", "end", "duration"))
        assert end - start == duration
        assert solution.at(start + duration / 2).thrust_N > 0
