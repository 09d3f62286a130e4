"""Chooses and starts the Taichi backend."""

from pathtracer.backend.survey import NAMES, Availability, choose, survey

__all__ = ["NAMES", "Availability", "choose", "survey"]
