"""What the page may send: JSON objects, told apart by `do`. None of them names a file."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

Metres = Annotated[float, Field(gt=-1e8, lt=1e8)]
Point = tuple[Metres, Metres]
Ids = Annotated[tuple[str, ...], Field(min_length=1)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    id: Annotated[str, Field(max_length=64)] = ""
    """Comes back with the answer. An edit that is sent again with the same id is made once."""


class Add(Message):
    do: Literal["add"]
    kind: Literal["room", "wall", "door", "exit", "obstacle", "outline", "stair", "lift", "crowd"]
    floor: str
    points: Annotated[tuple[Point, ...], Field(min_length=1)]
    """Corners or ends. For a stair, its foot and a point ahead; for a crowd, maybe just one."""
    keys: dict[str, str] = {}


class Transform(Message):
    do: Literal["transform"]
    things: Ids
    matrix: tuple[Metres, Metres, Metres, Metres, float, float]


class Reshape(Message):
    do: Literal["reshape"]
    things: Ids
    old: Annotated[tuple[Point, ...], Field(min_length=1, max_length=2)]
    new: Annotated[tuple[Point, ...], Field(max_length=3)]


class SetKey(Message):
    do: Literal["set"]
    things: Ids
    key: str
    value: str
    """As typed; empty for the default."""


class ClearWidth(Message):
    do: Literal["clear width"]
    things: Ids
    width: Annotated[float, Field(gt=0, lt=1e6)]
    """m."""


class Act(Message):
    do: Literal["delete", "use", "part", "reverse", "copy up", "add floor"]
    things: Ids
    floor: str = ""


class Order(Message):
    """`reload` takes the file as it now is, and `look` does so only if that loses nothing."""

    do: Literal["undo", "redo", "save", "reload", "look", "download", "run", "stop"]


class Upload(Message):
    """A piece of a picture or PDF to trace over. The last piece has the floor."""

    do: Literal["upload"]
    offset: int
    content: str
    """In base64."""
    floor: str | None = None
    page: int = 1


class PlaceTracing(Message):
    do: Literal["tracing"]
    floor: str
    corner: Point | None
    """Its top left; None takes the picture away."""
    width: Annotated[float, Field(gt=0.01, lt=1e6)] = 1
    """m."""


Edit = Add | Transform | Reshape | SetKey | ClearWidth | Act

_MESSAGE: TypeAdapter[Edit | Order | Upload | PlaceTracing] = TypeAdapter(
    Annotated[Edit | Order | Upload | PlaceTracing, Field(discriminator="do")]
)


def parse(text: str | bytes) -> Message:
    """One that is malformed is a bare `Message`, with its id if that can be made out."""
    try:
        return _MESSAGE.validate_json(text)
    except ValidationError:
        found = re.search(r'"id":"([\w-]{1,64})"}$', text) if isinstance(text, str) else None
        return Message(id=found[1] if found else "")
