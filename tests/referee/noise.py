"""What weights gain over noise: white noise, and diffuse noise from all around."""

import numpy as np

from . import spherical as sp


def efficiency_db(scene):
    arrivals = scene.arrivals(scene.look, 1.0)
    most = np.linalg.norm(arrivals) * np.linalg.norm(scene.weights)
    return sp.db(abs(arrivals @ scene.weights) / most)


def directivity_db(scene):
    """By Gauss and Legendre in elevation, and equal steps in azimuth."""
    count = int((8 * scene.width + 120) * scene.fineness)
    sines, shares = np.polynomial.legendre.leggauss(count)
    azimuths = (np.arange(2 * count) + 0.37) * 180 / count
    mean_power = 0.0
    for sine, share in zip(sines, shares, strict=True):
        ring = sp.direction(azimuths, np.degrees(np.arcsin(sine)))
        mean_power += share / 2 * np.mean(np.abs(scene.arrivals(ring, 1.0) @ scene.weights) ** 2)
    return sp.db(abs(scene.arrivals(scene.look, 1.0) @ scene.weights) / np.sqrt(mean_power))
