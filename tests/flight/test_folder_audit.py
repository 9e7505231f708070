"""`check` reads the files that were made from a result, too."""

import re
import shutil

import pytest

import extremal as ex
from extremal._flight.folder_audit import audit_files
from extremal._results.store import save_data
from helpers import run

NAMES = ("plan.csv", "plan.thrust", "plan.ocm", "export.oem", "export.bsp")


def filled(solution, folder, epoch=None):
    save_data(solution, folder)
    plan = ex.plan(solution)
    for format in ("csv", "gmat", "ocm"):
        plan.save(folder, format, epoch=epoch, time_scale=None if format == "gmat" else "TAI")
    ex.export(solution, folder / "export.oem", epoch=epoch, time_scale="UTC", frame="EME2000")
    ex.export(solution, folder / "export.bsp", epoch=epoch)
    return folder


@pytest.fixture(scope="module")
def _whole(solved, tmp_path_factory):
    return filled(solved("earth-mars"), tmp_path_factory.mktemp("whole"))


@pytest.fixture
def folder(_whole, tmp_path):
    return shutil.copytree(_whole, tmp_path / "result")


def faults(folder):
    return dict(audit_files(folder, ex.load_solution(folder)))


@pytest.mark.parametrize(
    ("name", "epoch"), [("short-min-fuel-with-forces", None), ("multi-burn", "2016-12-31T23:00")]
)
def test_true_files_pass(solved, name, epoch, tmp_path):
    found = faults(filled(solved(name), tmp_path, epoch))
    assert {"burns.csv", *NAMES} <= found.keys()
    assert not any(found.values())


def scaled(column, factor, separator):
    def change(text):
        rows = [line.split(separator) for line in text.split("\n")]
        for row in rows:
            if len(row) > 4 and row[0][:1].isdigit():
                row[column] = repr(factor * float(row[column]))
        return "\n".join(map(separator.join, rows))

    return change


def cut_short(text):
    return text[: text.rindex("\n", 0, 3 * len(text) // 4) + 1]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("plan.csv", scaled(1, 2, ","), "asks for 0.8 N of an engine of 0.4 N"),
        ("plan.csv", scaled(1, 0.999, ","), "misses the target"),
        ("plan.csv", scaled(5, 1.01, ","), "misses the target"),
        ("plan.csv", scaled(12, 1.01, ","), "is not on its flight"),
        ("plan.csv", cut_short, "it lasts"),
        ("plan.csv", lambda text: text.replace("2035-04-19", "2035-04-20"), "it starts \\+86400 s"),
        ("plan.thrust", scaled(1, 1.01, " "), "misses the target"),
        ("plan.thrust", cut_short, "incomplete"),
        ("plan.ocm", lambda text: text.replace("ON 3000", "ON 3100"), "misses the target"),
        ("plan.ocm", lambda text: text[: text.rindex("MAN_START")], "misses the target"),
        ("burns.csv", cut_short, "rows, and should have"),
        ("burns.csv", lambda _: "", "heading"),
        ("burns.csv", scaled(3, 1.001, ","), "its row 1 has"),
        ("trajectory.oem", cut_short, "rows, and should have"),
        ("export.oem", scaled(1, 1.000001, " "), "its row 1 has"),
        ("export.oem", lambda text: text.replace("= UTC", "= TAI"), "its row 1 has 2035"),
    ],
)
def test_a_damaged_file_is_named(folder, name, change, message):
    (folder / name).write_text(change((folder / name).read_text()))
    wrong = {key: fault for key, fault in faults(folder).items() if fault}
    assert list(wrong) == [name]
    assert re.search(message, wrong[name])


def test_the_kernel_of_another_flight_is_found_out_by_the_command(folder, solved):
    (folder / "plan.ocm").write_text("the user's own")
    assert "plan.thrust, export.oem, export.bsp.\nVerified" in run("check", folder).stdout
    ex.export(solved("regulated"), folder / "export.bsp")
    done = run("check", folder)
    assert (done.returncode, "Verified" in done.stdout) == (1, False)
    assert "export.bsp is wrong: it is up to" in done.stderr
