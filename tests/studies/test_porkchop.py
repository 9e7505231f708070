import pytest

import extremal as ex
from helpers import run

WINDOW = ("2035-03-01", "2035-08-01")


@pytest.mark.parametrize("name", ["porkchop.csv", "porkchop.png"])
def test_a_users_own_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = run("porkchop", "earth", "mars", "--depart", *WINDOW, cwd=tmp_path)
    assert (done.returncode, "not written by extremal" in done.stderr) == (2, True)
    with pytest.raises(ex.InvalidProblem, match="not written by extremal"):
        ex.porkchop("earth", "mars", WINDOW, points=5).save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_earlier_porkchop_is_replaced(tmp_path):
    for points in (5, 6):
        ex.porkchop("earth", "mars", WINDOW, points=points).save(tmp_path)
    assert len((tmp_path / "porkchop.csv").read_text().splitlines()) == 1 + 6 * 6


def test_the_table_has_dates_and_c3_and_the_legend_is_off_the_data(tmp_path):
    grid = ex.porkchop("earth", "mars", ("2026-09-01 TDB", "2027-01-01 TDB"), (200, 400), points=9)
    grid.save(tmp_path)
    *numbers, departure, arrival = (
        (tmp_path / "porkchop.csv").read_text().splitlines()[1].split(",")
    )
    assert (departure, arrival) == ("2026-09-01T00:00:00", "2027-03-20T00:00:00")
    assert float(numbers[4]) == pytest.approx(float(numbers[2]) ** 2)
    figure = grid.plot()
    assert "C3, km²/s²" in [axes.get_ylabel() for axes in figure.axes]
    assert figure.legends
    assert not any(axes.get_legend() for axes in figure.axes)
