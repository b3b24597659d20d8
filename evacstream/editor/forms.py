"""The keys that the side panel offers, from the scenario's schema. None of them names a file."""

import re
from functools import cache
from typing import Any

from pydantic import ValidationError

from evacstream.editor.source import written
from evacstream.errors import InputError
from evacstream.scenario import building, emergency, populations, premovement, profiles
from evacstream.scenario.changes import parse_value
from evacstream.scenario.crowds import Crowd
from evacstream.scenario.gates import Bank
from evacstream.scenario.json_schema import json_schema
from evacstream.scenario.lifts import Lift
from evacstream.scenario.movement import Steering
from evacstream.scenario.schema import Scenario
from evacstream.scenario.seating import Seating
from evacstream.scenario.staircases import Staircase
from evacstream.scenario.table import Table
from evacstream.scenario.wayfinding import Sign

_TABLES: dict[str, tuple[type[Table], str]] = {
    "scenario": (Scenario, "name description"),
    "movement": (Steering, "preset"),
    "floor": (building.Floor, "name elevation"),
    "room": (building.Room, "name kind places"),
    "door": (building.Door, "name closes towards max_flow"),
    "exit": (building.Exit, "name closes known max_flow"),
    "staircase": (Staircase, "name shape width turn lower upper closes"),
    "stair": (building.Stair, "name kind lower upper direction closes"),
    "lift": (Lift, "name floors capacity speed closes"),
    "crowd": (Crowd, "name count area_per_person profile delay speed"),
    "zone": (building.Zone, "name speed_factor"),
    "gate": (Bank, "name count width direction"),
    "seating": (Seating, "rows seats pitch seatway"),
    "measurement": (building.Measurement, "name"),
    "sign": (Sign, "name exit"),
    "threat": (emergency.Threat, "name"),
    "staff": (emergency.Staff, "name role count"),
}
"""For each form, its table and the keys that come first."""
_ONLY = {
    "scenario": ("name", "description", "seed", "max_time", "stall_time"),
    "movement": ("preset",),
    "floor": ("name", "elevation"),
}
_DRAWN = ("positions", "each", "waypoints")
_FLOORS = ("floor", "lower", "upper", "discharge")
_SUGGESTIONS = {
    "profile": list(profiles.SHIPPED),
    "population": list(populations.NAMES),
    "delay": ["{ uniform = [30, 90] }", *premovement.SETS],
    "preset": list(Steering.PRESETS),
    "floors": ["all"],
    "towards": ["left", "right"],
    "avoids": ["stairs", "lifts"],
}
_UNIT = re.compile(r"(?:^|[,:] )(m/s²|m/s|m²|m|s|persons/s|persons)(?=[.,;: ])", re.IGNORECASE)


@cache
def forms() -> dict[str, dict[str, dict[str, Any]]]:
    """By form and key."""
    schema, made = json_schema(), {}
    for form, (table, first) in _TABLES.items():
        keys = schema["$defs"].get(table.__name__, schema)["properties"]
        made[form] = {
            key: _field(key, keys[key])
            | {"main": key in first.split()}
            | {"is_personal": form == "crowd" and key in profiles.Personal.model_fields}
            for key in dict.fromkeys([*first.split(), *_ONLY.get(form, keys)])
            if key not in _DRAWN and "wkt" not in str(keys[key])
        }
    return made


def _field(key: str, schema: dict[str, Any]) -> dict[str, Any]:
    about, kinds = schema.get("description", ""), schema.get("anyOf", [schema])
    names = any(kind.get("items", {}).get("type") == "string" for kind in kinds)
    unit, default = _UNIT.search(about), schema.get("default")
    field = {
        "help": about.replace("`", ""),
        "unit": unit[1].lower() if unit else "",
        "holds": "names" if names else "text" if schema.get("type") == "string" else "value",
        "options": ["true", "false"] if schema.get("type") == "boolean" else schema.get("enum"),
        "is_floor": key in _FLOORS,
        "suggestions": _SUGGESTIONS.get(key, []),
    }
    return field | {"default": "" if default is None or default in ([], {}) else _text(default)}


def values_of(form: str, table: Any) -> dict[str, str]:
    """Those that are written, as the panel shows them."""
    fields, given = forms()[form], table if isinstance(table, dict) else {}
    return {key: _text(value) for key, value in given.items() if key in fields}


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(v, str) and "," not in v for v in value):
        return ", ".join(value)
    return value if isinstance(value, str) else written(value)


def value_from(form: str, table: dict[str, Any], key: str, text: str) -> Any:
    """What was typed for a key; None to leave it out. Only the key's own rules refuse it."""
    if (field := forms()[form].get(key)) is None:
        raise InputError(f"{key} cannot be set from the editor")
    text = text.strip()
    value: Any = text if field["holds"] == "text" else parse_value(text)
    if field["holds"] == "names" and not isinstance(value, list) and text != "all":
        value = [name.strip() for name in text.split(",") if name.strip()]
    if isinstance(value, str) and field["holds"] == "value" and re.fullmatch(r"\d+,\d+", text):
        raise InputError(f"{key}: write numbers with a decimal point and no commas")
    others = {name: each for name, each in table.items() if name != key}
    if form == "movement" and table.get("model", "steering") != "steering":
        return value or None
    if form == "scenario":
        others = {}
    try:
        _TABLES[form][0].model_validate(others | {key: value} if text else others)
    except ValidationError as error:
        for fault in error.errors():
            if fault["loc"][:1] == (key,) or form == "movement":
                cause = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
                raise InputError(f"{key}: {cause if text else 'it needs a value'}") from None
    return value if text else None
