"""Directions in the local frame (z is the normal), and quadrature over them."""

import numpy as np

from pathtracer.scene.transform import normalized


def dot(a, b):
    return np.einsum("...i,...i", a, b)


def spherical(theta, phi):
    parts = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def at_degrees(theta, phi=0.0):
    return spherical(np.radians(theta), np.radians(phi))


def random_directions(rng, count):
    return normalized(rng.normal(size=(count, 3)))


def gauss_legendre(end, order, pieces=1):
    """Nodes and weights on [0, end], cut into equal pieces."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    width = end / pieces
    nodes = (np.arange(pieces)[:, None] + (nodes + 1) / 2) * width
    return nodes.ravel(), np.tile(weights * width / 2, pieces)


def cap_quadrature(largest_theta, order, rows, columns):
    """Directions and their solid angles, as a grid of rows x columns cells of order² nodes."""
    theta, d_theta = gauss_legendre(largest_theta, order, rows)
    phi, d_phi = gauss_legendre(2 * np.pi, order, columns)
    solid_angles = np.outer(np.sin(theta) * d_theta, d_phi)
    return spherical(theta[:, None], phi).reshape(-1, 3), solid_angles.ravel()
