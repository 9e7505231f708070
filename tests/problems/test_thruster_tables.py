"""A thruster's table gives the same points however it is written, or is refused."""

import numpy as np
import pytest

import extremal as ex
from extremal._problems.table import as_plain, changed

G0, POUND_KG = 9.80665, 0.45359237
POINTS = [(1.5, 90, 1400), (3, 183, 1650), (4.5, 279, 1780)]


def table(heading, row):
    """`row` makes a line from the power, the thrust, the specific impulse and the flow."""
    return "\n".join([heading, *(row(p, t, i, 1000 * t / (i * G0)) for p, t, i in POINTS), ""])


@pytest.fixture
def read(tmp_path):
    def points(text):
        (tmp_path / "levels.csv").write_text(text, "utf-16")
        return np.array(ex.Thruster(table_file=tmp_path / "levels.csv").points)

    return points


PLAIN = {
    "spaces": table("", lambda p, t, i, _: f"{p} {t} {i}  # measured"),
    "a title of three words": table("Bench test 4", lambda p, t, i, _: f"{p} {t} {i}"),
    "another order": "Test 4\n\nIsp (s);Thrust (N);Power (W)\n"
    "1780;0,279;4500\n1650;0,183;3000\n1400;0,09;1500\n;;",
    "total impulse": table(
        "Power (kW),Thrust (mN),Total impulse (kNs),Isp (s)", lambda p, t, i, _: f"{p},{t},1900,{i}"
    ),
    "ratios": table(
        "Thrust/Power (mN/kW),Thrust to power,Power,Thrust error,Thrust,Isp",
        lambda p, t, i, _: f"{t / p},{t / p},{p},2,{t},{i}",
    ),
    "several powers": table(
        "Beam power,Discharge power (W),Input power (W),Anode Isp,Total Isp,Thrust",
        lambda p, t, i, _: f"{p / 2},{900 * p},{1000 * p},{1.1 * i},{i},{t}",
    ),
    "flow": table("Power (kW),Thrust (mN),Flow (mg/s)", lambda p, t, _, m: f"{p},{t},{m}"),
    "a part of the flow": table(
        "P [W],T [mN],Isp [s],Mass flow [mg/s],Cathode flow [mg/s],Xenon flow (sccm)",
        lambda p, t, i, m: f"{1000 * p},{t},{i},{0.9 * m},0.5,{10 * m}",
    ),
    "a row of units": table(
        "Power,Thrust,Burn time,Isp\nW,N,s,s", lambda p, t, i, _: f"{1000 * p},{t / 1000},900,{i}"
    ),
    "units alone": table("s\tN\tkW", lambda p, t, i, _: f"{i}\t{t / 1000}\t{p}"),
    "units in the names": table(
        "power_W,thrust_uN,mdot_kg_s", lambda p, t, _, m: f"{1000 * p},{1000 * t},{m / 1e6}"
    ),
    "units in a comment": table(
        "# power in watts, thrust in newtons, Isp in seconds",
        lambda p, t, i, _: f"{1000 * p} {t / 1000} {i}",
    ),
    "headings of two lines": table(
        '"Power\n(W)","Thrust\n(mN)","Isp\n(s)"', lambda p, t, i, _: f"{1000 * p},{t},{i}"
    ),
    "headings among spaces": table(
        "Specific impulse (s) Input power (W) Thrust (mN)", lambda p, t, i, _: f"{i} {1000 * p} {t}"
    ),
    "grams of force": table("Power,Thrust (gf),Isp", lambda p, t, i, _: f"{p},{t / G0},{i}"),
    "pounds of force": table(
        "Power,Thrust (mlbf),Exhaust velocity (km/s)",
        lambda p, t, i, _: f"{p},{t / G0 / POUND_KG},{i * G0 / 1000}",
    ),
    "units spelt out": table(
        "Power (MW),Thrust in millipounds,Is",
        lambda p, t, i, _: f"{p / 1e3},{t / G0 / POUND_KG},{i}",
    ),
    "units in remarks": table(
        'Power (W per thruster),"Thrust (measured, gf)",Isp (at 300 V)',
        lambda p, t, i, _: f"{1000 * p},{t / G0},{i}",
    ),
    "one unit in its row": table("Power,Thrust,Isp\n-,cN,", lambda p, t, i, _: f"{p},{t / 10},{i}"),
    "each thruster's share": table(
        "Power per thruster (kW),Thrust/thruster (mN),Life (s),Isp (s)",
        lambda p, t, i, _: f"{p},{t},1900,{i}\n# converted from gf",
    ),
    "the bus's power": table(
        "Thruster input power,Bus power,Thrust,Isp", lambda p, t, i, _: f"{0.9 * p},{p},{t},{i}"
    ),
    "another language": table("Leistung (W);Schub;Isp", lambda p, t, i, _: f"{1000 * p};{t};{i}"),
    "points for thousands": "Power;Thrust;Isp\n1,5;90;1.400\n3;183;1.650\n4,5;279;1.780",
    "commas for thousands": 'Power,Thrust,Isp\n1.5,90,"1,400"\n3,183,"1,650"\n4.5,279,"1,780"',
    "odd labels": "Level #,Power,Thrust,Isp\n"
    'low\tend,1.5,90,1400\nno. #2,3,183,1650\n"a,\nb;c",4.5,279,1780\nTotal,9,552,1700\n',
    "EMTG's": table(
        "PPU efficiency,0.9\n#Throttle level,Mass flow rate (mg/s),Beam Current (A),Beam Voltage"
        " (V),Thrust (mN),Isp (s),Efficiency,PPU input power (kW)\nweak,7,7,400,150,2100,0.5,3.1",
        lambda p, t, i, m: f"TL{p},{m},5,300,{t},{1.08 * i},0.4,{p}",
    ),
    "EMTG's with no heading": table(
        "name,mine", lambda p, t, i, m: f"TL,{m},5,300,{t},{0.99 * i},0.4,{p}"
    ),
}


@pytest.mark.parametrize("form", PLAIN)
def test_what_is_plain_is_read(form, read):
    assert read(PLAIN[form]) == pytest.approx(np.array(POINTS))


def test_a_table_is_stored_as_its_points(tmp_path):
    (path := tmp_path / "levels.csv").write_text(PLAIN["spaces"])
    thruster = ex.Thruster(table_file=path)
    assert changed(thruster, {"count": 2}).points == thruster.points == tuple(POINTS)
    path.unlink()
    assert ex.Thruster(**as_plain(thruster)).points == thruster.points


def test_the_propellant_is_emtgs_flow_times_the_time(tmp_path):
    (path := tmp_path / "ion.txt").write_text(
        "low,0.06,0.01,0,0.7,1300,1,0.05\nhigh,0.06,0.02,0,1.2,2300,1,0.08\n"
    )
    problem = ex.OrbitTransfer(
        objective="min-time",
        spacecraft={"mass_kg": 4, "power": {"constant_W": 80}, "thruster": {"table_file": path}},
        initial={"radius_km": 20000},
        target={"radius_km": 22000},
    )
    found = ex.solve(problem).summary
    assert found.propellant_kg == pytest.approx(0.06e-6 * 86400 * found.time_of_flight_days)


ROWS = "\n1.5,90,1400\n3,183,1650\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,80,1400\n2,n/a,1500" + ROWS, "line 2: the thrust"),
        ("kW,mN,s\n#DIV/0!,80,1400" + ROWS, "line 2: the power"),
        ("about 1 80 1400" + ROWS, "line 1: has numbers, and is not a row"),
        ("\n1,80,?" + ROWS, "line 2: the specific impulse"),
        ("Level,Power,Thrust,Isp\na,1,60,1300\nb,?,?,1500\nc,3,183,1650", "line 3: the power"),
        ("Level,Power,Thrust,Isp\na,1,60,1300\nb,2,1.5,90,1400", "line 3: has 5 cells"),
        ("Power,Thrust (ozf),Isp" + ROWS, "line 1: the unit of 'Thrust .ozf.'"),
        ("Power,Thrust,Total impulse" + ROWS, "heads no column of specific impulse"),
        ("Power,Thrust,Isp\n1*,60*,1300*" + ROWS, "line 2: the power"),
        ("Power,Thrust,Isp" + ROWS + "4-5,250-290,1700-1800", "line 4: the power"),
        (ROWS + "~4.5 ~279 ~1780", "line 4: the power"),
        ("Power,Thrust,Isp\n1 kW,60 mN,1300 s" + ROWS, "line 2: the power: .* not '1 kW'"),
        ("Power,Thrust (10^-2 N),Isp" + ROWS, "line 1: the unit of 'Thrust"),
        ("Power,Thrust x10 (mN),Isp" + ROWS, "line 1: the unit of 'Thrust"),
        ("Power,Thrust in ounces,Isp" + ROWS, "line 1: the unit of 'Thrust"),
        ("Thrusts are in gf\nPower,Thrust,Isp" + ROWS, "line 1 speaks of gf"),
        ("Power,Thrust,Exhaust velocity" + ROWS, "name the unit of 'Exhaust velocity'"),
        ("Power,Thrust,Vd" + ROWS, "heads no column of specific impulse"),
        ("Power,Thrust,Flow" + ROWS, "heads no column of specific impulse"),
        ("Voltage (V),Thrust,Isp" + ROWS, "heads no column of power"),
        ("Power,Thrust A,Thrust B,Isp\n1.5,90,95,1400", "both 'Thrust A' and 'Thrust B'"),
        ("1.5;90;1,400\n3;183,5;1,650", "may part decimals or thousands"),
        ("300,17,1400\n600,39,1650", "line 1: .* from 300 kW, which no thruster does"),
        ("1.5,0.09,1400\n3,0.183,1650", "line 1: 0.09 mN .* Name each column's unit"),
        ("P,T,Isp,Flow (g/s)\n1.5,90,1400,6.5", "the thrust and the flow give"),
    ],
)
def test_what_is_in_doubt_is_refused_by_its_line(text, message, read):
    with pytest.raises(ex.InvalidProblem, match=f"table_file: levels.csv: .*{message}"):
        read(text)
