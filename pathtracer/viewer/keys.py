"""What each key does. GGUI reports no punctuation, so every command has a letter or an arrow."""

from collections.abc import Callable
from functools import partial

from pathtracer.viewer.session import Session

# Right, up and forward.
FLIGHT = {
    "w": (0, 0, 1),
    "s": (0, 0, -1),
    "a": (-1, 0, 0),
    "d": (1, 0, 0),
    "e": (0, 1, 0),
    "q": (0, -1, 0),
}
ZOOM = {"z": 1, "x": -1}

COMMANDS: dict[str, Callable[[Session], None]] = {
    **{str(k): partial(Session.choose_term, k=k) for k in range(10)},
    "left": lambda session: session.step_term(-1),
    "right": lambda session: session.step_term(1),
    "t": lambda session: session.adjust(mode="total"),
    "c": lambda session: session.adjust(mode="term" if session.look.mode == "sum" else "sum"),
    "g": lambda session: session.toggle_mode("grid"),
    "n": lambda session: session.toggle_mode("noise"),
    "b": lambda session: session.adjust(brighten=not session.look.brighten),
    "up": lambda session: session.expose(session.look.exposure + 0.5),
    "down": lambda session: session.expose(session.look.exposure - 0.5),
    "m": Session.next_tone_map,
    "v": lambda session: session.choose_next("method"),
    "u": lambda session: session.choose_next("shading"),
    "f": Session.toggle_denoising,
    "r": Session.reset_camera,
    " ": Session.toggle_pause,
    "p": Session.save,
    "l": Session.reload,
}

HELP = (
    ("click", "inspect, edit, see paths"),
    ("left drag", "orbit"),
    ("right drag", "pan"),
    ("wheel, Z X", "zoom"),
    ("W A S D, Q E", "fly, sink and rise"),
    ("R", "reset the camera"),
    ("0–9, ← →", "choose a term"),
    ("T, C", "total, partial sum"),
    ("G, N, F", "grid, noise, denoise"),
    ("B", "brighten faint terms"),
    ("↑ ↓, M", "exposure, tone map"),
    ("V, U", "method, shading"),
    ("Space", "pause"),
    ("P", "save picture and camera"),
    ("L", "reload, dropping edits"),
)
