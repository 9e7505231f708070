import math
import tracemalloc

import numpy as np
import pytest

import extremal as ex
from extremal._problems.readers.icgem import read_field
from helpers import transfer

YEAR = 365.25 * 86400
NEW_YEAR_2010 = 3652.5 * 86400


def header(mu="3.986004415E+14", radius="6378136.3", degree=4, more=""):
    return (
        f"radius and norm unnormalized, in free text\nbegin_of_head\nearth_gravity_constant {mu}\n"
        f"radius {radius}\nmax_degree {degree}\n{more}\nend_of_head\n"
    )


def by_order(degree=4):
    """C is the degree and S the order, in units of 1e-9."""
    return "".join(
        f"gfc {n} {m} {n}.0E-09 {m}.0E-09\n"
        for m in range(degree + 1)
        for n in range(max(m, 2), degree + 1)
    )


@pytest.fixture
def read(tmp_path):
    def read_text(text, degree=4, order=None, epoch=0.0, encoding="utf-8"):
        (tmp_path / "field.gfc").write_bytes(text.encode(encoding))
        order = degree if order is None else order
        return read_field(tmp_path / "field.gfc", degree, order, epoch).coefficients

    return read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_sorted_by_order(read, encoding):
    text = ("Förste\n" + header() + by_order()).replace("\n", "\r\n").rstrip()
    assert read(text, encoding=encoding)[4, 3] == pytest.approx([4e-9, 3e-9], abs=1e-20)


@pytest.mark.parametrize("by_degree", [False, True])
def test_no_cut_goes_unnoticed(read, by_degree):
    lines = by_order().splitlines(True)
    text = header() + "".join(sorted(lines) if by_degree else lines)
    for end in range(len(text) - 1):
        if by_degree or not text.index("gfc 4 0") < end <= text.index("gfc 2 1"):  # a zonal model
            with pytest.raises(ex.InvalidProblem, match=r"forces.gravity_file: field.gfc"):
                read(text[:end])


def test_a_large_file_is_cut_even_if_the_wanted_terms_are_there(read):
    text = header(degree=30) + by_order(30)
    with pytest.raises(ex.InvalidProblem, match=r"cut short: .* degree 30 and order 12"):
        read(text[: text.index("gfc 20 12")])
    with pytest.raises(ex.InvalidProblem, match="ends at order 0"):
        read(text[: text.index("gfc 2 1 ")])


def test_what_a_file_written_by_hand_leaves_out_is_zero(read):
    found = read(header() + "gfc 2 0 -4.8e-4 0\ngfc 2 2 2.4e-6 -1.4e-6\ngfc 4 0 5.4e-7 0")
    assert found[np.nonzero(found)].tolist() == [-4.8e-4, 2.4e-6, -1.4e-6, 5.4e-7]


def test_a_repeated_coefficient_is_refused(read):
    with pytest.raises(ex.InvalidProblem, match="degree 3 and order 1 more than once"):
        read(header() + by_order() + "gfc 3 1 0.0 0.0\n")


def test_the_interval_that_holds_the_epoch_is_used(read):
    text = header(degree=2, more="format icgem2.0") + (
        "gfct 2 0 1e-4 0 0 0 20000101.0000 20100101.0000\n"
        "gfct 2 0 2e-4 0 0 0 20100101.0000 20200101.0000\n"
        "trnd 2 0 1e-6 0 0 0 20100101.0000 20200101.0000\n"
        "asin 2 0 1e-7 0 0 0 20100101.0000 20200101.0000 1.0\n"
        "acos 2 0 1e-8 0 0 0 20100101.0000 20200101.0000 0.5\n"
        "gfct 2 0 3e-4 0 0 0 20200101.0000 20300101.0000\n"
    )
    assert read(text, 2, 0, 5 * YEAR)[2, 0, 0] == 1e-4
    found = read(text, 2, 0, NEW_YEAR_2010 + 2.25 * YEAR)[2, 0, 0]
    assert found == pytest.approx(2e-4 + 2.25e-6 + 1e-7 - 1e-8, abs=1e-15)
    with pytest.raises(ex.InvalidProblem, match="between 2000-01-01 and 2030-01-01"):
        read(text, 2, 0, 35 * YEAR)


def test_the_first_format_counts_time_from_its_reference_date(read):
    text = header(degree=2) + "gfct 2 0 2D-4 0 0 0 20100101\ndot 2 0 1D-6 0 0 0\n"
    found = read(text, 2, 0, NEW_YEAR_2010 - 3 * YEAR)[2, 0, 0]
    assert found == pytest.approx(2e-4 - 3e-6, abs=1e-15)


def test_unnormalized_coefficients(read):
    text = header(degree=2, more="norm unnormalized") + "gfc 2 0 -1.08263e-3 0\n"
    assert read(text, 2, 0)[2, 0, 0] == pytest.approx(-1.08263e-3 / math.sqrt(5))


def test_the_memory_follows_the_degree_wanted_and_not_the_files(tmp_path):
    path = tmp_path / "large.gfc"
    path.write_text(header(degree=400) + by_order(400))
    tracemalloc.start()
    field = read_field(path, 4, 4, 0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert field.coefficients[4, 4, 1] == 4e-9
    assert peak < path.stat().st_size / 4


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mu": "4.9028E+12", "radius": "1738000"}, "its mu is 4902.8"),
        ({"mu": "3.24858592E+14", "radius": "6051000"}, "its mu is 324858.6"),
        ({"radius": "6378.1363"}, "its radius is 6.378136 km"),
        ({"more": "body Moon"}, "its header says moon"),
    ],
)
def test_another_bodys_field_is_refused(tmp_path, keys, cause):
    (tmp_path / "field.gfc").write_text(header(**keys) + by_order())
    forces = {"gravity_degree": 2, "gravity_file": tmp_path / "field.gfc"}
    with pytest.raises(ex.InvalidProblem, match=f"not a field of the central body, earth: {cause}"):
        ex.solve(transfer(epoch="2027-01-01", forces=forces))
