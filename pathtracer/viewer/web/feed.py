"""What one client is sent. It gets an update only once it has shown the last, so none queue up."""

import io
import math
from dataclasses import asdict
from time import monotonic

from pathtracer.scene.settings import Size
from pathtracer.viewer.explorer import develop, tiles_across
from pathtracer.viewer.session import Session
from pathtracer.viewer.web.hub import Client, Message
from pathtracer.viewer.web.state import describe

_DRAFT_SECONDS, _REFINING_SECONDS = 0.05, 0.4  # that a picture may take to transfer
_FEWEST_PIXELS = 48**2
_FIRST_RATE = 3e5  # pixels a second, until it is measured
_PNG_COST = 4  # in JPEG pictures
_DRAFT_QUALITY, _QUALITY = 80, 90


class Feed:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.last_input = 0
        """The number of the last input that the state reflects."""
        self._state: Message = {}
        self._picture: object = None
        self._is_lossless = False
        self._sent_at: float | None = None
        self._sent_pixels = 0
        self._round_trip = math.inf
        self._rate = _FIRST_RATE

    def update(self, session: Session) -> None:
        """Sends what has changed, if the client is ready."""
        if self._sent_at is not None:
            if self.client.shown_at is None:
                return
            self._measure(self.client.shown_at - self._sent_at)
            self._sent_at = None
        state, payload, pixels = describe(session) | {"input": self.last_input}, b"", 0
        changes = {key: new for key, new in state.items() if self._state.get(key, ...) != new}
        if self._state:  # the first update has no picture, and so measures the round trip
            payload, pixels, about = self._new_picture(session)
            changes |= about
        if changes:
            self._state, self._sent_pixels, self._sent_at = state, pixels, monotonic()
            self.client.shown_at = None
            self.client.send({"type": "update", **changes}, payload)

    def _measure(self, seconds: float) -> None:
        """Learns how large a picture the link can take. Its mere length is no reason to shrink."""
        self._round_trip = min(self._round_trip, seconds)
        if self._sent_pixels:
            self._rate = self._sent_pixels / max(seconds - self._round_trip, 1e-3)

    def _new_picture(self, session: Session) -> tuple[bytes, int, Message]:
        preview, result = session.preview, session.preview.result
        is_final = not preview.is_draft and (preview.paused or preview.is_finished)
        seconds = _DRAFT_SECONDS if preview.is_draft else _REFINING_SECONDS
        affordable = max(self._rate * seconds, _FEWEST_PIXELS)
        is_lossless = is_final and affordable > _PNG_COST * math.prod(preview.size)
        wanted = result, session.look, is_final
        if wanted == self._picture and (self._is_lossless or not is_lossless):
            return b"", 0, {}
        self._picture, self._is_lossless = wanted, is_lossless
        size = self._size(session, math.inf if is_final else affordable)
        (picture, captions), stream = develop(result, session.look, size), io.BytesIO()
        if is_lossless:
            picture.save(stream, "PNG", compress_level=1)
        else:
            quality = _DRAFT_QUALITY if preview.is_draft else _QUALITY
            picture.save(stream, "JPEG", quality=quality, subsampling=0)
        about = {"captions": [asdict(caption) for caption in captions]}
        return stream.getvalue(), math.prod(size) * (_PNG_COST if is_lossless else 1), about

    @staticmethod
    def _size(session: Session, most_pixels: float) -> Size:
        """A draft is sent as small as it is, and the browser stretches it."""
        result, (width, height) = session.preview.result, session.preview.size
        scale = result.settings.size[0] * tiles_across(result, session.look) / width
        if scale < 1 and session.look.mode != "grid" and result.image[..., 0].size <= most_pixels:
            return result.settings.size
        if not result.denoiser_guides:  # which would be denoised anew for each size
            scale = min(scale, math.sqrt(most_pixels / (width * height)))
        return max(1, round(width * min(scale, 1))), max(1, round(height * min(scale, 1)))
