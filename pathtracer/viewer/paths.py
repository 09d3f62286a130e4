"""Which of a pixel's paths are shown. They stay where they are in the scene as the camera moves."""

from pathtracer.layout.paths import MOST_PATH_VERTICES
from pathtracer.rendering.light_paths import LightPath
from pathtracer.rendering.renderer import Renderer

MOST_SHOWN = 32
_ALL = "all"


class ShownPaths:
    def __init__(self) -> None:
        self.count = 6
        self.steps = MOST_PATH_VERTICES
        """How many vertices of each are drawn."""
        self.followed = _ALL
        """One of `choices`."""
        self.found: tuple[LightPath, ...] = ()
        self.is_due = False
        """Whether `found` has yet to be traced for the chosen pixel."""
        self._first = 0

    @property
    def longest(self) -> int:
        return max(len(path.vertices) for path in self.found)

    @property
    def choices(self) -> tuple[str, ...]:
        return _ALL, *map(path_name, self.found)

    def begin(self) -> None:
        """For another pixel."""
        self.clear()
        self.is_due, self._first, self.steps = self.count > 0, 0, MOST_PATH_VERTICES

    def clear(self) -> None:
        self.found, self.followed, self.is_due = (), _ALL, False

    def choose_count(self, count: float) -> None:
        self.count = min(max(round(count), 0), MOST_SHOWN)
        self.is_due = True
        if not self.count:
            self.clear()

    def choose_steps(self, steps: float) -> None:
        self.steps = MOST_PATH_VERTICES if steps >= self.longest else max(round(steps), 0)

    def follow(self, choice: str) -> None:
        self.followed = choice

    def take_others(self) -> None:
        self._first, self.is_due = self._first + self.count, True

    def trace(self, renderer: Renderer, x: int, y: int) -> None:
        self.is_due = False
        self.found = renderer.paths(x, y, self.count, first=self._first)
        if self.followed not in self.choices:
            self.followed = _ALL


def path_name(path: LightPath) -> str:
    return f"sample {path.sample}"
