"""Moving, turning, resizing and deleting things, and changing their corners."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import shapely
import shapely.affinity
from shapely.geometry.base import BaseGeometry

from evacstream.columns import Column
from evacstream.editor import crowds, flights, naming, rooms
from evacstream.editor.adding import bearing
from evacstream.editor.draft import ANY, Draft, listed
from evacstream.editor.messages import Reshape
from evacstream.editor.outlines import number, paths_of, polygon, with_paths
from evacstream.editor.rooms import Move
from evacstream.editor.source import Address
from evacstream.editor.things import Thing
from evacstream.errors import InputError
from evacstream.scenario.staircases import COMPASS

_ON_EDGE = 0.002
"""m."""


def transform(draft: Draft, things: Sequence[Thing], matrix: Sequence[float]) -> None:
    """`matrix` is a canvas's: x becomes a·x + c·y + e, and y becomes b·x + d·y + f."""
    linear, offset = np.reshape(matrix[:4], (2, 2)), np.array(matrix[4:])
    if np.linalg.det(linear) < 1e-6:
        raise InputError("that would leave nothing of it")
    is_rigid = np.allclose(linear @ linear.T, np.eye(2))

    def move(points: Column) -> Column:
        placed: Column = points @ linear + offset
        return placed

    if len(things) == 1 and things[0].kind == "hole" and _free_hole(draft, things[0], move):
        return
    tables = {thing.table for thing in things if thing.table}
    # The door of a lift goes with the lift.
    things = [t for t in things if t.table or not t.at or t.at[:-1] not in tables or t.paths]
    moved = tables | {thing.at for thing in things if thing.at and thing.kind == "outline"}
    for at, (shape, paths) in _by_shape(things).items():
        changes = {n: move(np.array(paths_of(shape)[n])) for n in paths}
        draft.put_shape(at, with_paths(shape, changes))
    for thing in things:
        if not thing.table:
            continue
        if thing.kind == "door" and len(things) == 1:
            _wall_up(draft, thing)
        elif thing.kind == "room" and thing.shape:
            new = shapely.transform(thing.shape, move)
            _follow_room(draft, thing, new, move if is_rigid else None, moved)
        elif thing.form == "staircase":
            _move_staircase(draft, thing.table, move, linear)
        elif thing.kind in ("stair", "lift"):
            _move_parts(draft, thing, move)
        elif thing.kind == "crowd" and not thing.at and (thing.shape or len(things) == 1):
            crowds.move(draft, thing, move)
        elif thing.kind in ("gate", "sign") and is_rigid:
            _turn_heading(draft, thing.table, linear)


def reshape(draft: Draft, thing: Thing, message: Reshape) -> None:
    """Puts new points in the place of some that follow each other."""
    if not (thing.at and thing.shape):
        raise InputError("its corners cannot be changed one by one")
    paths, old = paths_of(thing.shape), np.array(message.old)
    for n in thing.paths or range(len(paths)):
        path = np.array(paths[n])
        for start in np.flatnonzero(np.abs(path - old[0]).max(axis=1) < 1e-3):
            places = (start + np.arange(len(old))) % len(path)
            if np.abs(path[places] - old).max() > 1e-3:
                continue
            if len(message.new) == len(old):
                path[places] = message.new
            else:
                wrapped = max(0, start + len(old) - len(path))
                parts = (
                    path[wrapped:start],
                    np.reshape(message.new, (-1, 2)),
                    path[start + len(old) :],
                )
                path = np.concatenate(parts)
            draft.put_shape(thing.at, new := with_paths(thing.shape, {n: path}))
            if thing.kind == "room":
                _follow_room(draft, thing, new, None, set())
            elif thing.kind == "door":
                _wall_up(draft, thing)
            return
    raise InputError("that corner has moved meanwhile")


def delete(draft: Draft, things: Sequence[Thing]) -> None:
    gone, doors = list[Address](), list[Address]()
    pieces = _by_shape([thing for thing in things if thing.paths is not None])
    for at, (shape, paths) in pieces.items():
        if rest := with_paths(shape, dict.fromkeys(paths)):
            draft.put_shape(at, rest)
        else:
            gone.append(at)
    for thing in things:
        if thing.kind == "door" and all(each.kind == "door" for each in things):
            _wall_up(draft, thing)
        elif thing.kind == "room" and thing.shape and thing.table:
            is_built = rooms.move_floor(draft, thing.floors, thing.shape, shapely.Polygon())
            doors += [at for at, _ in rooms.doors_of(draft, thing.table, thing.shape) if is_built]
        if thing.table and not (thing.kind == "crowd" and crowds.leave(draft, thing)):
            gone.append(thing.table)
        elif thing.kind in ("lift door", "stair end") and len(things) == 1:
            raise InputError(f"a {thing.kind} can only be moved; delete the whole, or nothing")
    naming.delete(draft, gone, [at for at in dict.fromkeys(doors) if at not in gone])


def reverse(draft: Draft, thing: Thing) -> None:
    """Swaps the foot and the head of a stair that is drawn in full."""
    if thing.form != "stair" or not thing.table:
        raise InputError("only a stair that is drawn in full can be reversed; turn this one")
    table = dict(draft.get(thing.table))
    for key, other in (("bottom", "top"), ("top", "bottom")):
        draft.put((*thing.table, key), table[other])
    for key in table.keys() & {"under", "over"}:
        draft.remove((*thing.table, key))
        draft.notes.append(f"The floor no longer passes {key} it.")


def set_clear_width(draft: Draft, thing: Thing, width: float) -> None:
    """Of a stair that is drawn in full, with the rest of its core. Its ends set what it passes."""
    if thing.form != "stair" or not thing.table:
        raise InputError("only a stair that is drawn in full has a clear width; set its width")
    core = draft.get(thing.table).get("core")
    for address, table in draft.entries("stairs"):
        if address != thing.table and (core is None or table.get("core") != core):
            continue
        area = draft.shape((*address, "area"))
        for at in ((*address, "bottom"), (*address, "top")):
            end = draft.shape(at)
            if area is None or not end or not end.length:
                raise InputError(f"the stair '{table.get('name')}' lacks its area or an end")
            new = shapely.affinity.scale(end, width / end.length, width / end.length)
            if width > end.length and not area.buffer(_ON_EDGE).covers(new):
                raise InputError("its flights are not drawn that wide; resize the whole stair")
            draft.put_shape(at, new)
    if core is not None:
        draft.notes.append(f"That holds for every flight of {core}.")


def _by_shape(things: Sequence[Thing]) -> dict[Address, tuple[BaseGeometry, list[int]]]:
    """Several things may be parts of one written shape."""
    shapes: dict[Address, tuple[BaseGeometry, list[int]]] = {}
    for thing in things:
        if thing.at and thing.shape:
            paths = thing.paths or range(len(paths_of(thing.shape)))
            shapes.setdefault(thing.at, (thing.shape, []))[1].extend(paths)
    return shapes


def _free_hole(draft: Draft, hole: Thing, move: Move) -> bool:
    """One that comes to touch a wall becomes an obstacle, or else it would merge with that wall."""
    if not (hole.at and hole.shape and hole.paths):
        return False
    old = polygon(hole.own_paths()[0])
    filled, new = with_paths(hole.shape, {hole.paths[0]: None}), shapely.transform(old, move)
    if filled.contains_properly(new) or hole.shape.intersection(old).area > 1e-6:
        return False
    draft.put_shape(hole.at, filled)
    draft.append_shape((*hole.at[:-1], "obstacles"), new)
    return True


def _wall_up(draft: Draft, door: Thing) -> None:
    if door.table and door.shape and rooms.wall_up(draft, door.table, door.shape):
        draft.notes.append(f"A wall now fills the opening that {door.name} stood in.")


def _follow_room(
    draft: Draft, room: Thing, new: BaseGeometry, whole: Move | None, moved: set[Address]
) -> None:
    """`whole` is how it moved, if it kept its size."""
    if room.table and room.shape:
        has_moved = any(draft.outline_at(floor) in moved for floor in room.floors)
        is_built = has_moved or rooms.move_floor(draft, room.floors, room.shape, new)
        if not whole:
            rooms.make_way(draft, room.table, new)
        if is_built:
            shift = whole or rooms.with_wall(room.shape, new)
            rooms.carry_doors(draft, room.table, room.shape, shift, moved)


def _move_staircase(draft: Draft, address: Address, move: Move, linear: Column) -> None:
    table = draft.get(address)
    if (foot := draft.read(table.get("at"), ANY)) is None:
        raise InputError("it has no place to move from")
    draft.put_shape((*address, "at"), shapely.transform(foot, move))
    ahead = _way(table["climbs"])
    if not np.allclose(turned := ahead @ linear, ahead):
        draft.put((*address, "climbs"), bearing(turned))
    if not np.isclose(wider := np.hypot(*(ahead[::-1] * [1, -1]) @ linear), 1):
        draft.put((*address, "width"), number(max(0.4, round(table["width"] * wider, 2))))


def _move_parts(draft: Draft, thing: Thing, move: Move) -> None:
    address = thing.table or ()
    places = [(*address, key) for key in (("door",) if thing.at else flights.SHAPES)]
    for key in flights.SHAPE_LISTS:
        places += [(*address, key, n) for n in range(len(listed(draft.get((*address, key)))))]
    for at in places:
        if shape := draft.shape(at):
            draft.put_shape(at, shapely.transform(shape, move))


def _turn_heading(draft: Draft, address: Address, linear: Column) -> None:
    for key in ("direction", "facing"):
        with suppress(KeyError, TypeError, ValueError):
            way = _way(draft.get(address)[key])
            if not np.allclose(way @ linear, way):
                draft.put((*address, key), [number(part) for part in way @ linear])


def _way(given: object) -> Column:
    """From a point of the compass, degrees, or [dx, dy]."""
    if isinstance(given, list):
        return np.array(given, float)
    angle = np.radians(COMPASS[given] if isinstance(given, str) else np.array(given, float))
    return np.array([np.cos(angle), np.sin(angle)])
