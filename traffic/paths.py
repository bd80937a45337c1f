"""The path that one driver takes along a route, and where two such paths conflict."""

import random
from dataclasses import dataclass

import numpy as np
from layouts import Route
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Places = NDArray[np.complex128]

SPACING_M = 0.5


@dataclass(frozen=True)
class Path:
    """The centre of a vehicle of this size, and the unit vector that it faces, every `SPACING_M`."""

    places: Places
    facing: Places
    length_m: float
    width_m: float

    @classmethod
    def along(cls, route: Route, length_m: float, width_m: float, rng: random.Random | None) -> "Path":
        """Each driver cuts corners and strays from the lane's middle. No `rng` gives the usual path."""
        places = evenly(np.array(route.corners))
        places = rounded(places, route.rounding_m * (rng.lognormvariate(0, 0.24) if rng else 1))
        if rng:
            ahead, metres = directions(places), np.arange(len(places)) * SPACING_M
            aside = np.full(len(places), rng.gauss(0, 0.17))
            for wave_m in (60, 110):
                aside += rng.gauss(0, 0.17) * np.sin(2 * np.pi * (metres / wave_m + rng.random()))
            # No lines are painted where it turns.
            turning = np.abs(np.gradient(ahead, SPACING_M))
            if turning.max() > 0.02:
                from_turn_m = metres - np.average(metres, weights=turning**2) - rng.gauss(0, 8)
                aside += rng.gauss(0, 0.55) * np.exp(-((from_turn_m / 14) ** 2))
            places = evenly(places + 1j * ahead * aside)
        return cls(places, directions(places), length_m, width_m)

    def curvatures(self) -> Floats:
        return np.abs(np.gradient(self.facing, SPACING_M))


def evenly(corners: Places) -> Places:
    metres = np.concatenate([[0], np.cumsum(np.abs(np.diff(corners)))])
    return np.asarray(np.interp(np.arange(0, metres[-1], SPACING_M), metres, corners))


def rounded(places: Places, scale_m: float) -> Places:
    """By a filter with a flat top, which turns a corner into nearly an arc."""
    reach = int(2.4 * scale_m / SPACING_M)
    kernel = np.exp(-((np.arange(-reach, reach + 1) * SPACING_M / (1.8 * scale_m)) ** 6))
    padded = np.pad(places, reach, mode="reflect", reflect_type="odd")
    return evenly(np.convolve(padded, kernel / kernel.sum(), mode="valid").astype(np.complex128))


def directions(places: Places) -> Places:
    steps: Places = np.gradient(places)
    return steps / np.abs(steps)


def overlaps(
    a: Path, i: NDArray[np.intp], b: Path, j: NDArray[np.intp], margin_m: float
) -> NDArray[np.bool_]:
    """Whether their outlines come within the margin at each pair of these points, by separating axes."""
    apart, turn = b.places[j] - a.places[i], b.facing[j] / a.facing[i]
    cosine, sine = np.abs(turn.real), np.abs(turn.imag)
    touching = np.ones(len(i), dtype=np.bool_)
    for own, facing, other in ((a, a.facing[i], b), (b, b.facing[j], a)):
        seen = 2 * apart / facing
        along = own.length_m + other.length_m * cosine + other.width_m * sine
        across = own.width_m + other.length_m * sine + other.width_m * cosine
        touching &= (np.abs(seen.real) < along + 2 * margin_m) & (np.abs(seen.imag) < across + 2 * margin_m)
    return touching


def limits(a: Path, b: Path, margin_m: float) -> tuple[Floats, Floats] | None:
    """Their coordination diagram, or None if they never conflict.

    For each point of `a`, how far `b` may have come if it lets `a` go first; and the reverse.
    """
    reach_m = (a.length_m + b.length_m) / 2 + 2
    coarse = np.abs(a.places[::2, None] - b.places[::2]) < reach_m
    i, j = (2 * indices for indices in np.nonzero(coarse))
    touching = overlaps(a, i, b, j, margin_m)
    if not touching.any():
        return None

    def bound(first: Path, own: NDArray[np.intp], other: NDArray[np.intp]) -> Floats:
        least = np.full(len(first.places), np.inf)
        np.minimum.at(least, own[touching], (other[touching] - 1) * SPACING_M)
        return np.minimum.accumulate(least[::-1])[::-1]

    return bound(a, i, j), bound(b, j, i)
