"""Finds the quantities of a thruster's table, and their units, from the headings of its columns."""

import re
from dataclasses import dataclass

from extremal._environment.bodies import POUND_KG
from extremal._environment.bodies import STANDARD_GRAVITY_M_S2 as G0
from extremal._errors import shown

POWER, THRUST, ISP, FLOW = "power", "thrust", "specific impulse", "flow"
# As multiples of kW, mN, s and mg/s. An exhaust speed stands for the specific impulse.
_UNITS = {
    POWER: {"kw": 1.0, "kwe": 1.0, "w": 1e-3, "we": 1e-3, "mw": 1e-6, "megaw": 1e3},
    THRUST: {
        "mn": 1.0,
        "cn": 10.0,
        "n": 1e3,
        "dan": 1e4,
        "kn": 1e6,
        "un": 1e-3,
        "gf": G0,
        "mgf": G0 / 1e3,
        "kgf": G0 * 1e3,
        "mlbf": G0 * POUND_KG,
        "mlb": G0 * POUND_KG,
        "lbf": 1e3 * G0 * POUND_KG,
        "lb": 1e3 * G0 * POUND_KG,
    },
    ISP: {"s": 1.0, "m/s": 1 / G0, "km/s": 1e3 / G0, "ns/kg": 1 / G0},
    FLOW: {"mg/s": 1.0, "ug/s": 1e-3, "g/s": 1e3, "kg/s": 1e6},
}
_OTHER_UNITS = {"v", "kv", "a", "ma", "%", "kg", "h", "hr", "deg", "ns", "kns", "mns", "sccm"}
_SPELT_OUT = (
    *((r"[µμ]|micro-?", "u"), (r"milli-?", "m"), (r"kilo-?", "k"), (r"watts?", "w")),
    *((r"grams?[ -]?force", "gf"), (r"pounds?([ -]?force)?", "lbf")),
    *((r"newtons?", "n"), (r"sec(ond)?s?", "s"), (r"[ .·*]?s\^?(-1|⁻¹)", "/s"), (r"[ .·*]", "")),
)
# Words of units that are not read, and scales such as `x10` or `10^-2`. Neither is a mere remark.
_UNREAD_UNIT = re.compile(r"(ounce|oz|gram(me)?|pond|pound|dyne|horsepower|newton|watt)s?\b", re.I)
_SCALE = re.compile(
    r"(?<![a-z])[x×*/] ?10+\b|\b10+ ?([x×^*⁻¹²³⁴⁵⁶]|(m?N|s)\b)|\b1e[+-]?\d|(hundred|thousand)s",
    re.I,
)
_EXHAUST_SPEED = r"\bexhaust (vel|speed)|^(v ?e|v ?ex)$"
_NAMES = {
    POWER: r"\b(power|pwr)\b|^p( ?(in|tot|total|ppu|d))?$|[a-z]power\b",
    THRUST: r"thrust\b|\bforce\b|^[tf]$",
    ISP: r"\bi ?sp\b|^i ?s$|\bspec\w* imp|^impulse$|" + _EXHAUST_SPEED,
    FLOW: r"flow|\bm ?dot\b",
}
# With one of these words a column holds something else, such as a thrust's error or a jet's power.
_OTHER_WORDS = re.compile(
    r"\b(per|to|over|ratio|eff|efficiency|uncertainty|unc|err|error|sigma|std|sd|dev|deviation"
    r"|tolerance|noise|coefficient|factor|fraction|margin|loss|losses|angle|density|bit|time"
    r"|duration|voltage|current|temperature|jet|beam|heater|keeper|magnet|cathode|neutrali[sz]er"
    r"|life|lifetime|specific (power|thrust)|total impulse|(power|thrust) (power|thrust))\b"
)
_OF_ONE_THRUSTER = re.compile(r"[ _]?(per[ _]|/ ?)(thruster|engine|unit|string)(?![a-z])", re.I)
_PART_OF_FLOW = re.compile(r"\b(anode|main|discharge)\b")
# Of several columns of one quantity, the whole system's counts.
_PREFERRED = (
    r"\b(ppu|system) input\b|\bbus\b",
    r"\binput\b|^p ?in$",
    r"\btotal\b",
    r"\b(ppu|system)\b",
)


@dataclass(frozen=True)
class Column:
    place: int
    factor: float = 1.0


def _plain_unit(text: str) -> str:
    text = re.sub(r"^M(?=We?$)", "mega", text.strip()).lower().replace("megawe", "megaw")
    for written, plain in _SPELT_OUT:
        text = re.sub(written, plain, text)
    return text


def is_unit(text: str) -> bool:
    unit = _plain_unit(text.strip("()[] "))
    return unit in _OTHER_UNITS or any(unit in units for units in _UNITS.values())


@dataclass(frozen=True)
class Heading:
    text: str
    name: str  # in plain words
    unit: str

    @classmethod
    def of(cls, text: str) -> "Heading":
        """The unit stands in brackets, or last."""
        plain = _OF_ONE_THRUSTER.sub("", text)
        brackets = [each for each in re.findall(r"[(\[]([^)\]]*)[)\]]", plain) if each]
        name = re.sub(r"[(\[][^)\]]*[)\]]", " ", plain).strip()
        units = [each for each in brackets if is_unit(each)]
        name = re.sub(r"(?<=g)_s$", "/s", name)
        name = re.sub(r"(?<=[a-z]{2})(?=(kW|mN)$)|(?<=[a-z]{2})(?=[A-Z])", " ", name)
        ends = [
            (found.start(), name[found.end() :]) for found in re.finditer(r"^|[\s,_/:-]+", name)
        ]
        last = next(((at, end) for at, end in ends if _ends_as_unit(end)), None)
        if last and not units:
            name, units = re.sub(r"\s+in$", "", name[: last[0]]), [last[1]]
        remarks = [each for each in brackets if not is_unit(each)]
        if not units:
            units = [each for each in remarks if not _is_remark(each)] or _units_among(remarks)
        if doubt := _SCALE.search(text) or (not units and _UNREAD_UNIT.search(text)):
            units = [f"?{doubt[0]}"]
        words = re.findall(r"[a-z]+", " ".join([name.replace("/", " per "), *remarks]).lower())
        return cls(text, " ".join(words), _plain_unit(units[0]) if units else "")

    def holds(self, quantity: str) -> bool:
        named = re.search(_NAMES[quantity], self.name) or re.search(
            _NAMES[quantity], self.name.partition(" ")[0]
        )
        if quantity == FLOW and _PART_OF_FLOW.search(self.name):
            return False
        return bool(named) and not self.is_other

    @property
    def is_other(self) -> bool:
        return bool(_OTHER_WORDS.search(self.name))

    @property
    def is_known(self) -> bool:
        return self.is_other or is_unit(self.unit) or any(map(self.holds, _NAMES))


def _ends_as_unit(text: str) -> bool:
    """Also one that is not read, such as mN/kW or ozf. In `Thrust A`, the letter is a label."""
    if is_unit(text):
        return text.lower() not in ("a", "v", "h")
    parts = text.split("/")
    return (len(parts) == 2 and all(map(is_unit, parts))) or text.lower() in (
        *("lbs", "ozf", "g", "mg", "dyn", "hp", "ks", "min"),
    )


def _is_remark(text: str) -> bool:
    """In brackets, as in `Power (input)` or `Thrust (at 300 V)`."""
    return bool(re.search(r"[a-z]{5}|\s|^(ppu|avg|mean|nom|bol|eol|max|min|in)\.?$", text.lower()))


def _units_among(remarks: list[str]) -> list[str]:
    """As in `Thrust (measured, gf)`. One that follows a number belongs to that number."""
    words = re.findall(r"[^\s,;]+", re.sub(r"\d[\d.,]* ?\S*", " ", " ".join(remarks)))
    return [word for word in words if _ends_as_unit(word) and word.lower() != "min"]


def _column(headings: list[Heading], quantity: str) -> Column | None:
    units = _UNITS[quantity]
    named = [i for i, each in enumerate(headings) if each.holds(quantity)]
    places = [i for i in named if headings[i].unit in ("", *units)]
    if named and not places and quantity != FLOW:
        raise ValueError(
            f"the unit of {shown(headings[named[0]].text)} is not one of a {quantity} that is read;"
            f" use {dict(zip(_UNITS, ('kW or W', 'mN or N', 's', ''), strict=True))[quantity]}"
        )
    places = places or [
        i
        for i, each in enumerate(headings)
        if each.unit in units
        and not (each.is_other or _PART_OF_FLOW.search(each.name) or any(map(each.holds, _NAMES)))
    ]
    for pattern in (*_PREFERRED, f"^(?:{_NAMES[quantity]}|specific impulse)$"):
        places = [i for i in places if re.search(pattern, headings[i].name)] or places
    if len({headings[i].name for i in places}) > 1 or len({headings[i].unit for i in places}) < len(
        places
    ):
        one, other = (shown(headings[i].text) for i in places[:2])
        raise ValueError(f"both {one} and {other} may be the {quantity}; keep one of them")
    if not places:
        return None
    heading = headings[places[0]]
    if not heading.unit and re.search(_EXHAUST_SPEED, heading.name):
        raise ValueError(f"name the unit of {shown(heading.text)}: m/s or km/s")
    return Column(places[0], units.get(heading.unit, 1.0))


def columns_of(texts: list[str]) -> dict[str, Column]:
    """The quantities that the headings name. Raises ValueError if one is in doubt."""
    headings = [Heading.of(text) for text in texts]
    found = {quantity: _column(headings, quantity) for quantity in _NAMES}
    flow = found[FLOW]
    if flow and not headings[flow.place].unit:  # it is as often in sccm as in mg/s
        found[FLOW] = None
    return {quantity: column for quantity, column in found.items() if column}
