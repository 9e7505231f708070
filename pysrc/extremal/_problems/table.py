"""The base of every table of a problem: immutable, with errors that name the key."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from extremal._errors import InvalidProblem, shown, suggestion
from extremal._problems.units import Spelling, spellings
from extremal._problems.values import number


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **given: Any) -> None:
        known = spellings(tuple(type(self).model_fields))
        values: dict[str, Any] = {}
        as_written: dict[str, str] = {}
        for key, value in given.items():
            way = find_spelling(key, known)
            if way.field in values:
                raise InvalidProblem(key, f"repeats {as_written[way.field]}; keep one of them")
            as_written[way.field] = key
            values[way.field] = _converted(key, way, value)
        try:
            super().__init__(**values)
            self._validate()
        except (ValidationError, InvalidProblem) as error:
            found = error if isinstance(error, InvalidProblem) else _explained(error.errors()[0])
            head, dot, rest = found.key.partition(".")
            raise InvalidProblem(as_written.get(head, head) + dot + rest, found.reason) from None

    def __hash__(self) -> int:
        return hash(tuple(value for _, value in self if not isinstance(value, dict)))

    def _validate(self) -> None:
        """Checks the keys against each other."""

    def _given(self, *fields: str) -> list[str]:
        return [field for field in fields if getattr(self, field) is not None]

    def _at_most_one(self, *fields: str) -> None:
        given = self._given(*fields)
        if len(given) > 1:
            raise InvalidProblem(given[1], f"conflicts with {given[0]}; keep one of them")

    def _together(self, one: str, other: str) -> None:
        for key, needer in ((one, other), (other, one)):
            if self._given(needer) and not self._given(key):
                raise InvalidProblem(key, f"is missing; {needer} needs it")

    def _bring(self, **values: Any) -> None:
        """Fills in what a file brings, while the table is made. `changed` asks the file again."""
        self.__dict__.update(values)
        self.__pydantic_fields_set__.difference_update(values)

    def _with(self, **values: Any) -> Self:
        """A copy that has what a file brings."""
        copy = self.model_copy()
        copy._bring(**values)
        return copy

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return [(key, value) for key, value in super().__repr_args__() if value is not None]


SomeTable = TypeVar("SomeTable", bound=Table)


def as_plain(table: Table) -> dict[str, Any]:
    """The table as a problem file would hold it."""
    return table.model_dump(mode="json", exclude_none=True)


def flattened(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key."""
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def changed(table: SomeTable, values: Mapping[str, Any]) -> SomeTable:
    """A copy with other values, by dotted keys in any accepted spelling. None removes a key."""
    fields = {
        name: value
        for name, value in table
        if value is not None and (name in table.model_fields_set or isinstance(value, Table))
    }
    inner: dict[str, dict[str, Any]] = {}
    for path, value in values.items():
        key, _, rest = path.partition(".")
        field = find_spelling(key, spellings(tuple(type(table).model_fields))).field
        if rest:
            inner.setdefault(field, {})[rest] = value
            continue
        fields.pop(field, None)
        if value is not None:
            fields[key] = value
    for field, changes in inner.items():
        old = fields.get(field)
        try:
            fields[field] = _changed_inside(old, changes)
        except InvalidProblem as error:
            raise error._under(field) from None
    return type(table)(**fields)


def _changed_inside(old: Any, changes: Mapping[str, Any]) -> Any:
    if isinstance(old, Table):
        return changed(old, changes)
    entries = dict(old) if isinstance(old, dict) else {}
    for path, value in changes.items():
        key, _, rest = path.partition(".")
        entries[key] = _changed_inside(entries.get(key), {rest: value}) if rest else value
    return entries


def find_spelling(key: str, known: Mapping[str, Spelling]) -> Spelling:
    if key.endswith("_MN"):
        raise InvalidProblem(key, "MN may mean milli- or meganewtons; write _mN, _N or _kN")
    return known.get(key.strip().lower().replace("-", "_")) or _refuse_key(key, known)


def _refuse_key(key: str, known: Mapping[str, Spelling]) -> NoReturn:
    lower = key.strip().lower()
    label = key if key.isprintable() and 0 < len(key) <= 60 else shown(key)
    choices = [
        way.key
        for way in known.values()
        if way.unit and (lower == way.stem or lower.startswith(way.stem + "_"))
    ]
    if choices:
        raise InvalidProblem(label, f"wrong or missing unit; write {' or '.join(choices)}")
    fields = dict.fromkeys(way.field for way in known.values())
    hint = suggestion(key, (way.key for way in known.values()), listed=fields)
    raise InvalidProblem(label, f"unknown key; {hint}")


def _converted(key: str, way: Spelling, value: Any) -> Any:
    try:
        value = way.plain(value)
        if way.factor == 1 or value is None:
            return value
        return _scaled(value, way.factor)
    except (ValueError, TypeError) as error:
        raise InvalidProblem(key, str(error)) from None


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, Mapping):
        return {name: _scaled(item, factor) for name, item in value.items()}
    if isinstance(value, list | tuple) or np.ndim(value):
        return [_scaled(item, factor) for item in value]
    return number(value) * factor


def _explained(error: ErrorDetails) -> InvalidProblem:
    # Pydantic puts the branch of a union into the path; only a table's entries belong there.
    path = [
        part
        for i, part in enumerate(error["loc"])
        if i == 0
        or (
            isinstance(part, str)
            and "[" not in part
            and not part.istitle()
            and part not in ("float", "int", "str")
        )
    ]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InvalidProblem):
        return cause._under(*path)
    got = shown(error["input"])
    if cause is not None:
        reason = str(cause)
    elif error["type"] == "missing":
        reason = "is missing"
    elif error["type"] in ("model_type", "dict_type"):
        reason = f"must be a table of keys, not {got}"
    else:
        reason = f"{error['msg'].replace('Input should', 'must')}, not {got}"
    return InvalidProblem("", reason)._under(*path)
