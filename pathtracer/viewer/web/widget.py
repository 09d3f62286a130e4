"""The page as a notebook's widget. Its messages go through the kernel, so it opens no port."""

from typing import Any

from anywidget import AnyWidget

from pathtracer.viewer.web.assets import asset, viewer_module
from pathtracer.viewer.web.hub import Hub, Message


class ViewerWidget(AnyWidget):
    _esm = viewer_module()
    _css = asset("viewer.css")

    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self._hub = hub
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: Any, _buffers: object) -> None:
        """All views of a widget hear every message, so each message names its view."""
        view = str(message.get("view")) if isinstance(message, dict) else ""

        def send(answer: Message, payload: bytes) -> None:
            self.send(answer | {"view": view}, [payload] if payload else None)

        self._hub.receive(view, message, send)
