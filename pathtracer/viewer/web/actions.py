"""What a page may ask for. Anything else is ignored."""

import math
from typing import Any, TypeGuard

from pydantic import ValidationError

from pathtracer.errors import BackendError
from pathtracer.scene.values import triple
from pathtracer.viewer.controls import Button, Control, Dial, Menu, Swatch
from pathtracer.viewer.keys import COMMANDS
from pathtracer.viewer.session import Session
from pathtracer.viewer.web.hub import Client
from pathtracer.viewer.web.state import controls_by_id

_FARTHEST = 100  # heights of the picture, or notches, in one action


def perform(action: object, session: Session, client: Client) -> None:
    """A value that is refused changes nothing, and the session's message says why."""
    try:
        _perform(action, session, client)
    except ValidationError as error:
        problem = error.errors()[0]
        name = "".join(f"{part}: " for part in problem["loc"][:1])
        session.message = f"Not changed. {name}{problem['msg'].removeprefix('Value error, ')}"
    except (ValueError, BackendError) as error:
        session.message = f"Not done: {error}"


def _perform(action: object, session: Session, client: Client) -> None:
    match action:
        case {"kind": "orbit", "by": [across, down]} if _are_within(_FARTHEST, across, down):
            session.orbit(across, down)
        case {"kind": "pan", "by": [across, down]} if _are_within(_FARTHEST, across, down):
            session.pan(across, down)
        case {"kind": "zoom", "by": [notches]} if is_number(notches):
            session.zoom(min(max(notches, -_FARTHEST), _FARTHEST))
        case {"kind": "inspect", "at": [across, down]} if _are_within(1, across, down):
            session.inspect(*(min(max(share, 0), 1 - 1e-9) for share in (across, down)))
        case {"kind": "key", "key": str(key)} if key in COMMANDS:
            COMMANDS[key](session)
        case {"kind": "hold", "keys": list(keys)}:
            client.held_keys = {key for key in keys if isinstance(key, str)}
        case {"kind": "set", "id": str(name), "value": value}:
            _set(controls_by_id(session).get(name), value)
        case {"kind": "download", "what": "picture" | "exr" | "camera" as what}:
            name, contents = session.download(what)
            client.send({"type": "file", "name": name}, contents)


def is_superseded(action: object, following: object) -> bool:
    """Each value of a drag costs a check of the whole scene, and only the last one shows.

    A typed value is never skipped, since the next one may be refused.
    """
    match action, following:
        case {"id": name, "is_dragged": True}, {"id": next_name, "is_dragged": True}:
            return bool(name == next_name)
    return False


def _set(control: Control | None, value: Any) -> None:
    match control, value:
        case Dial(turn=turn), _ if is_number(value):
            turn(value)
        case Menu(options=options, choose=choose), str() if value in options:
            choose(value)
        case Swatch(paint=paint), [red, green, blue] if all(map(is_number, value)):
            paint((red, green, blue))
        case Swatch(value=old, paint=paint), {"channel": 0 | 1 | 2 as channel, "to": new}:
            if is_number(new):
                paint(triple([new if k == channel else kept for k, kept in enumerate(old)]))
        case Button(press=press), _:
            press()


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < 1e300 and math.isfinite(value)


def _are_within(limit: float, *values: object) -> bool:
    return all(is_number(value) and abs(value) <= limit for value in values)
