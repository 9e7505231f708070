import datetime

import numpy as np
import pytest
from astropy.time import Time

import extremal as ex
from extremal._environment.timescales import instant


def read(value):
    return ex.Departure(date=value).date


@pytest.mark.parametrize(
    "value",
    [
        *("2035-04-20", "2035/4/20", "2035.04.20", "20350420", "2035-110", "2035-W16-5"),
        *("20 Apr 2035", "20-APR-2035", "20Apr2035", "April 20th, 2035", "2035-Apr-20 00:00"),
        *("20/04/2035", "4/20/2035", "20.04.2035 00:00:00.000 UTC", "4/20/2035 12:00 AM"),
        *("JD 2464437.5", "2464437.5", 2464437.5, "MJD 64437", "64437.0 mjd", np.int64(64437)),
        *("2035-04-20Z", "2035-04-20T03:00+03:00", "20350419T2230-0130", "2035-04-20 03:00 UTC+3"),
        *(datetime.date(2035, 4, 20), np.datetime64("2035-04-20T00", "ns")),
    ],
    ids=str,
)
def test_spellings_of_one_day(value):
    assert read(value) == "2035-04-20"


@pytest.mark.parametrize(
    ("value", "meaning"),
    [
        ("2035-04-20.2341 TT", "2035-04-20T05:37:06.240000 TT"),
        ("2035 Apr. 20.25", "2035-04-20T06:00:00"),
        ("2035-04-20T12.5", "2035-04-20T12:30:00"),
        ("2035-04-20T12:30,5", "2035-04-20T12:30:30"),
        ("2035-04-20T12:30:30.25 tdb", "2035-04-20T12:30:30.250000 TDB"),
        ("2035-04-20+03:00", "2035-04-19T21:00:00"),
        ("2035-04-20-03:00", "2035-04-20T03:00:00"),
        ("4/20/2035 1:05 PM", "2035-04-20T13:05:00"),
        ("05/05/2035", "2035-05-05"),
        ("JD 2451545 TDB", "2000-01-01T12:00:00 TDB"),
        ("2017-01-01T02:59:60+03:00", "2016-12-31T23:59:60"),
    ],
)
def test_fractions_zones_and_scales(value, meaning):
    assert read(value) == read(meaning) == meaning


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("02/05/2035", "the day and the month are ambiguous"),
        ("20/04/35", "the day and the year are ambiguous"),
        (49419, "no clear start"),
        (2035, "no clear start"),
        ("2035-04-20+03:00 TDB", "both a time zone and the scale"),
        (True, "must be a date"),
        *(
            (text, "is not a date")
            for text in ("2035-02-30", "2035-366", "2035-04", "20 Foo 2035", "2035-04-20x12", "")
        ),
        *((text, "is not a date") for text in ("2035-04-20T12:00:60", "JD 1e400", np.nan)),
    ],
)
def test_what_has_two_meanings_or_none_is_refused(value, cause):
    with pytest.raises(ex.InvalidProblem, match=f"^date: .*{cause}"):
        read(value)


@pytest.mark.parametrize("scale", ["utc", "tt", "tdb", "tai"])
@pytest.mark.parametrize("printing", [{"out_subfmt": "date"}, {"precision": 0}])
def test_an_astropy_time_keeps_its_hours_however_it_prints(scale, printing):
    time = Time("2015-04-20T05:37:06.25", scale=scale, **printing)
    before = str(time)
    expected = (time.tdb - Time("2000-01-01T12:00", scale="tdb")).sec
    assert instant(read(time)) == pytest.approx(expected, abs=1e-5)
    assert str(time) == before
