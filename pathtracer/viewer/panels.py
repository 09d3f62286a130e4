"""The controls of every front end. A new switch is a line here and a key in `keys`."""

from collections.abc import Callable
from functools import partial

from pathtracer.output.tone import TONE_MAPS
from pathtracer.scene.settings import RGB_METHODS
from pathtracer.viewer.controls import Button, Control, Dial, Menu, Panel
from pathtracer.viewer.explorer import MODES
from pathtracer.viewer.paths import MOST_SHOWN
from pathtracer.viewer.session import CHOICES, Session

_EXPOSURE_STOPS = 8
_CHOICES_OF_METHOD = {"local": ["shading"], "whitted": ["shading"], "radiosity": ["patch_view"]}


def panels(session: Session) -> dict[str, Panel]:
    """Those that have any controls just now, by their keys."""
    shape, material = session.editor.shape, []
    title = "Material"
    if shape is not None:
        named = f" “{shape.material}”" if isinstance(shape.material, str) else ""
        title += f"{named} of {shape.name or type(shape).__name__.lower()}"
        material = session.editor.controls()
    every = (
        Panel("series", "Neumann series:  L = E + KE + K²E + …", _series(session)),
        Panel("method", "Method", _method(session)),
        Panel("material", title, material),
        Panel("paths", "Paths, as the path tracer follows them", _paths(session)),
        Panel("lights", "Lights", session.editor.light_controls()),
    )
    return {panel.key: panel for panel in every if panel.controls}


def _series(session: Session) -> list[Control]:
    look, last = session.look, len(session.preview.result.terms)
    term, stops = min(look.term, last), _EXPOSURE_STOPS
    rest = " and on" * (term == last)
    return [
        Menu("show", look.mode, MODES, lambda mode: session.adjust(mode=mode), shows_all=True),
        Dial("bounces", term, 0, last, lambda k: session.choose_term(round(k)), rest, True),
        Dial("exposure", look.exposure, -stops, stops, session.expose, " stops"),
        Menu("tone map", look.tone_map, tuple(TONE_MAPS), lambda m: session.adjust(tone_map=m)),
        _switch(
            "faint terms",
            ("as they are", "brightened"),
            look.brighten,
            lambda on: session.adjust(brighten=on),
        ),
        _switch("picture", ("raw", "denoised"), session.preview.denoises, session.choose_denoising),
    ]


def _method(session: Session) -> list[Control]:
    settings = session.preview.settings
    controls: list[Control] = [
        Menu(
            name.replace("_", " "),
            getattr(settings, name),
            CHOICES[name],
            partial(session.choose, name),
            shows_all=True,
        )
        for name in ("method", *_CHOICES_OF_METHOD.get(settings.method, ()))
    ]
    if settings.method not in RGB_METHODS:
        is_spectral = session.preview.is_spectral
        controls.append(_switch("light", ("RGB", "spectral"), is_spectral, session.choose_spectral))
    return controls


def _paths(session: Session) -> list[Control]:
    paths, controls = session.paths, list[Control]()
    if session.pixel:
        controls.append(Dial("paths", paths.count, 0, MOST_SHOWN, paths.choose_count, "", True))
    if paths.found:
        most = paths.longest
        controls += [
            Dial("vertices", min(paths.steps, most), 0, most, paths.choose_steps, "", True),
            Menu("follow", paths.followed, paths.choices, paths.follow),
            *[Button("other paths", paths.take_others)] * bool(session.pixel),
            Button("hide", paths.clear),
        ]
    return controls


def _switch(name: str, states: tuple[str, str], is_on: bool, turn: Callable[[bool], None]) -> Menu:
    return Menu(name, states[is_on], states, lambda state: turn(state == states[1]), shows_all=True)
