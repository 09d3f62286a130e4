"""Taichi code: one set of functions for every backend."""

from pathtracer.backend.shortcuts import speed_up_front_end

speed_up_front_end()
