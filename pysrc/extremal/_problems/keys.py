"""The keys that a kind of problem accepts, as dotted paths and as a JSON Schema."""

from typing import Any, get_args, get_origin

from pydantic.json_schema import models_json_schema

from extremal._errors import InvalidProblem
from extremal._problems.descriptions import descriptions
from extremal._problems.loading import KINDS
from extremal._problems.table import Table, find_spelling
from extremal._problems.units import spellings


def _members(annotation: Any) -> list[Any]:
    return [annotation, *(each for part in get_args(annotation) for each in _members(part))]


def tables_in(table: type[Table]) -> list[type[Table]]:
    """The table, and every one that it may hold at any depth."""
    members = (each for field in table.model_fields.values() for each in _members(field.annotation))
    inner = (each for each in members if isinstance(each, type) and issubclass(each, Table))
    return list(dict.fromkeys([table, *(found for each in inner for found in tables_in(each))]))


def spelled(table: type[Table], path: str) -> str:
    """A dotted key in its usual letter case. Raises InvalidProblem if the table has no such key."""
    key, _, rest = path.partition(".")
    way = find_spelling(key, spellings(tuple(table.model_fields)))
    if not rest:
        return way.key
    members, parents = _members(table.model_fields[way.field].annotation), [way.key]
    if any(get_origin(member) is dict for member in members):  # a table by body
        name, _, rest = rest.partition(".")
        parents.append(name.strip().lower())
    inner = [member for member in members if isinstance(member, type) and issubclass(member, Table)]
    try:
        if rest and not inner:
            raise InvalidProblem("", "is not a table")
        return ".".join([*parents, spelled(inner[0], rest)] if rest else parents)
    except InvalidProblem as error:
        raise error._under(*parents) from None


def schema() -> dict[str, Any]:
    """Of the problem file, for editors. The loader is stricter in values, and freer in spelling."""
    tables = models_json_schema([(kind, "validation") for kind in KINDS.values()])[1]["$defs"]
    classes = {each.__name__: each for kind in KINDS.values() for each in tables_in(kind)}
    for title, table in tables.items():
        fields, ways = table["properties"], spellings(tuple(table["properties"])).values()
        for key, field in fields.items():
            field["description"] = descriptions(classes[title])[key]
            field.pop("title", None)
            if field.get("default") is None or isinstance(field["default"], dict):
                field.pop("default", None)
            if {"$ref": "#/$defs/CentralBody"} in field.get("anyOf", [field]):
                field.pop("$ref", None)
                field["anyOf"] = [{"type": "string"}, {"$ref": "#/$defs/CentralBody"}]
        table["properties"] = {way.key: fields[way.field] for way in ways}
        if required := table.pop("required", None):
            table["allOf"] = [
                {"anyOf": [{"required": [way.key]} for way in ways if way.field == name]}
                for name in required
            ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A problem file of extremal",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(KINDS)}},
        "allOf": [
            {
                "if": {"properties": {"kind": {"const": name}}, "required": ["kind"]},
                "then": {"$ref": f"#/$defs/{kind.__name__}"},
            }
            for name, kind in KINDS.items()
        ],
        "$defs": tables,
    }
