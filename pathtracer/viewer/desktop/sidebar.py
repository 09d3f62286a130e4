"""The panels and tables, drawn beside the picture."""

from pathtracer.viewer.controls import Button, Control, Dial, Menu, Panel, Swatch
from pathtracer.viewer.desktop.spectrum_chart import draw_spectrum
from pathtracer.viewer.desktop.widgets import Column
from pathtracer.viewer.inspection import Table, path_table, pixel_spectrum, pixel_table
from pathtracer.viewer.keys import HELP
from pathtracer.viewer.painter import CONTROL, FAINT, INK, LINE
from pathtracer.viewer.panels import panels
from pathtracer.viewer.session import Session

_WINDOW_HELP = (
    ("I, O", "larger, smaller window"),
    ("H", "these keys, or the editor"),
    ("Esc", "close"),
)


def draw_sidebar(column: Column, session: Session) -> None:
    shown = panels(session)
    _panel(column, shown["series"])
    for control in shown["method"].controls:
        _control(column, control)
    if session.shows_keys:
        column.heading("Keys")
        for keys, effect in (*HELP, *_WINDOW_HELP):
            column.pair(keys, effect)
    else:
        _table(column, pixel_table(session) or Table("Click a pixel to see its light by term", []))
        if bars := pixel_spectrum(session):
            draw_spectrum(column, bars)
        _panel(column, shown.get("material"))
        _panel(column, shown.get("paths"))
        _table(column, path_table(session))
    _panel(column, shown.get("lights"))


def _panel(column: Column, panel: Panel | None) -> None:
    if panel:
        column.heading(panel.title)
        for control in panel.controls:
            _control(column, control)


def _control(column: Column, control: Control) -> None:
    match control:
        case Menu(name, value, options, choose, shows_all=True):
            column.buttons("" if name == "show" else name, options, value, choose)
        case Menu(name, value, options, choose):
            column.menu(name, options, value, choose)
        case Button(name, press):
            column.buttons("", [name], "", lambda _: press())
        case (Dial() as dial) | Swatch(level=Dial() as dial):
            span = dial.high - dial.low
            column.slider(
                dial.name,
                (dial.value - dial.low) / span,
                f"{dial.value:.{dial.digits}f}{dial.unit}",
                lambda along: dial.turn(round(dial.low + along * span, dial.digits)),
            )


def _table(column: Column, table: Table | None) -> None:
    if table is None:
        return
    column.heading(table.title)
    for row in table.rows:
        left, y = column.left, column.y
        if row.colour:
            column.draw.rectangle((left, y + 3, left + 12, y + 15), row.colour, CONTROL)
        column.text(left + 19 * bool(row.colour), y, row.name, FAINT if row.colour else INK)
        for channel, value in enumerate(row.values):
            column.text(left + 140 + 51 * channel, y, value, INK, align=1)
        column.text(column.right, y, row.note, FAINT, align=1)
        column.y += LINE
