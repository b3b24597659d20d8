"""From a scenario's text and a message of the page to the next text."""

from collections.abc import Mapping
from pathlib import Path

import shapely
from tomlkit.exceptions import TOMLKitError

from evacstream.editor import crowds, messages, naming, reshaping, storeys
from evacstream.editor.adding import add
from evacstream.editor.dormant import without
from evacstream.editor.draft import Draft
from evacstream.editor.forms import value_from
from evacstream.editor.things import Thing
from evacstream.errors import InputError

_RIVALS = ({"count", "area_per_person"}, {"floor", "floors"}, {"room", "rooms", "stair"})
"""Setting one of these takes away the others."""


def edited(
    text: str, folder: Path, known: Mapping[str, Thing], message: messages.Edit
) -> tuple[str, list[str]]:
    """With notes on what else it did. `known` are the things of `text`."""
    ids = () if isinstance(message, messages.Add) else dict.fromkeys(message.things)
    if not all(key in known for key in ids):
        raise InputError("that has changed meanwhile; pick it again")
    things = [known[key] for key in ids]
    unused = sorted((t.dormant for t in things if t.dormant), key=lambda each: each.span)
    if unused and message.do not in ("use", "delete"):
        raise InputError("that is not in the scenario yet; take it in first")
    for entry in reversed(unused):
        text = without(text, entry)
    try:
        draft = Draft(text, folder)
        for entry in unused if message.do == "use" else ():
            draft.append((entry.key,), entry.table)
        if message.do != "use":
            _apply(draft, [thing for thing in things if not thing.dormant], message)
        return draft.text(), draft.notes
    except (ValueError, LookupError, TypeError, shapely.errors.ShapelyError, TOMLKitError) as error:
        raise InputError(f"the scenario as it is written does not allow that ({error})") from None


def _apply(draft: Draft, things: list[Thing], message: messages.Edit) -> None:
    if isinstance(message, messages.Add):
        add(draft, message)
    elif isinstance(message, messages.Transform):
        reshaping.transform(draft, things, message.matrix)
    elif isinstance(message, messages.Reshape):
        reshaping.reshape(draft, things[0], message)
    elif isinstance(message, messages.SetKey):
        _set(draft, things[0], message.key, message.value)
    elif isinstance(message, messages.ClearWidth):
        reshaping.set_clear_width(draft, things[0], message.width)
    elif message.do == "add floor":
        storeys.add_floor(draft)
    elif things and things[0].kind == "floor":
        floor = draft.floor(things[0].name)
        if message.do == "copy up":
            storeys.copy_up(draft, floor.name)
        else:
            (storeys.delete_floor if message.do == "delete" else storeys.part_floor)(draft, floor)
    elif message.do == "delete":
        reshaping.delete(draft, things)
    elif message.do == "reverse":
        reshaping.reverse(draft, things[0])
    elif message.do != "part" or message.floor not in things[0].facts.get("separable", ()):
        raise InputError("that cannot be done with it")
    elif things[0].room:
        crowds.settle(draft, things[0], {"room": things[0].room.name})
    else:
        storeys.part_copy(draft, things[0], message.floor)


def _set(draft: Draft, thing: Thing, key: str, text: str) -> None:
    if (address := thing.table) is None:
        raise InputError(f"a {thing.kind} has no keys")
    value = value_from(thing.form, draft.get(address, {}), key, text)
    if key == "name" and address:
        if value is None:
            raise InputError("name: it needs a value")
        naming.rename(draft, address, value)
    elif value is None:
        draft.remove((*address, key))
    else:
        draft.put((*address, key), value)
        for rival in (rival for keys in _RIVALS if key in keys for rival in keys - {key}):
            if thing.kind != "scenario":
                draft.remove((*address, rival))
    if (thing.kind, key) == ("room", "kind") and value != "refuge":
        draft.remove((*address, "places"))
