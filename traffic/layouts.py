"""Random junctions without lights, as the routes that lead through them. Traffic keeps to the right.

A place or a direction is a complex number, in metres.
"""

import cmath
import math
import random
from dataclasses import dataclass, replace
from itertools import pairwise, permutations, product

ARM_M = 110.0


@dataclass(frozen=True)
class Route:
    arm: int
    """Where it comes from."""
    corners: list[complex]
    rounding_m: float
    """The scale over which a usual driver rounds the corners."""
    speeds_mps: tuple[float, float]
    """Before the junction and after it."""
    approach_mps: float | None
    """How fast a usual driver crosses the line when all is clear. None with the right of way."""
    share: float


@dataclass(frozen=True)
class Arm:
    root: complex
    outwards: complex
    lanes: int
    lane_m: float
    median_m: float
    speed_mps: float
    share: float
    has_turning_lane: bool = False
    has_merging_lane: bool = False
    """For those who turn right into it."""

    def beside(self, metres: float, out_m: float) -> complex:
        """So far to the right of a driver who comes in. Those who leave are on the other side."""
        return self.root + self.outwards * complex(out_m, metres)

    def lane(self, number: float) -> float:
        """Lanes are counted from the middle of the road."""
        return self.median_m / 2 + (number + 0.5) * self.lane_m


def crossing(a: complex, along_a: complex, b: complex, along_b: complex) -> complex:
    """Of two lines that are not parallel."""
    return a + along_a * ((b - a) / along_b).imag / (along_a / along_b).imag


def through(
    index: int, start: Arm, approach_mps: float | None, share: float, rng: random.Random
) -> list[Route]:
    """Along the main road, in each lane and from each lane to another."""
    routes = []
    for first, second in product(range(start.lanes), repeat=2):
        change_m = rng.uniform(-60, 30)
        corners = [start.beside(start.lane(first), out) for out in (ARM_M, change_m + 35)]
        corners += [start.beside(start.lane(second), out) for out in (change_m, -ARM_M)]
        own_share = share * (1.7 if first == second else 0.1) / start.lanes
        routes.append(Route(index, corners, 6, (start.speed_mps, start.speed_mps), approach_mps, own_share))
    return routes


def turn(start: Arm, end: Arm, is_left: bool, rng: random.Random) -> list[complex]:
    """From the nearest lane to the nearest lane, by way of any turning lane and merging lane."""
    lanes = [arm.lane(0 if is_left else arm.lanes - 1) for arm in (start, end)]
    own = list(lanes)
    if is_left and start.median_m > start.lane_m:
        own[0] = 0
    elif not is_left:
        own = [lanes[0] + start.lane_m * start.has_turning_lane, lanes[1] + end.lane_m * end.has_merging_lane]
    corner = crossing(start.beside(own[0], 0), start.outwards, end.beside(-own[1], 0), end.outwards)

    def leg(arm: Arm, lane_m: float, own_m: float) -> list[complex]:
        taper_m = ((corner - arm.root) / arm.outwards).real + rng.uniform(18, 40)
        return [arm.beside(own_m, taper_m), arm.beside(lane_m, taper_m + 25), arm.beside(lane_m, ARM_M + 15)]

    return [*leg(start, lanes[0], own[0])[::-1], corner, *leg(end, -lanes[1], -own[1])]


def junction(rng: random.Random) -> list[Route]:
    """A main road, and up to four side roads and driveways."""
    is_all_way_stop, lane_m = rng.random() < 0.25, rng.uniform(3.2, 4.1)
    lanes = 1 if is_all_way_stop else rng.choice([1, 1, 2])
    median_m = rng.uniform(0.2, 2) + lane_m * (rng.random() < 0.6)
    speed = rng.uniform(6.5, 10) if is_all_way_stop else rng.uniform(8, 14.5)
    arms = [
        Arm(
            0,
            side,
            lanes,
            lane_m,
            median_m,
            speed,
            rng.uniform(0.7, 1.3),
            rng.random() < 0.4,
            rng.random() < 0.2,
        )
        for side in (1, -1)
    ]
    sides = [cmath.rect(side, math.radians(rng.uniform(68, 112))) for side in (1, -1)]
    for number in range(rng.choice([1, 2, 2, 2, 3, 4])):
        is_street = number < 2
        root = rng.uniform(-8, 8) if is_street else rng.choice([-1, 1]) * rng.uniform(26, 42)
        own_lanes, island_m = rng.choice([1, 1 + is_street]), rng.uniform(0.5, 7 if is_street else 2)
        share = rng.uniform(0.2, 0.9) if is_street else rng.uniform(0.05, 0.2)
        arms.append(Arm(root, sides[number % 2], own_lanes, lane_m, island_m, rng.uniform(6, 11), share))

    side_mps, rounding_m, routes = rng.choice([0.7, 0.7, 1.5, 3.0]), rng.uniform(6, 12), []
    for (index, start), (last, end) in permutations(enumerate(arms), 2):
        approach = min(side_mps, 1.0) if is_all_way_stop else side_mps if index >= 2 else None
        share, speeds = start.share * end.share * rng.uniform(0.4, 1.6), (start.speed_mps, end.speed_mps)
        if {index, last} == {0, 1}:
            routes += through(index, start, approach, share, rng)
        elif {index, last} == {2, 3}:
            edge_m = start.lane(lanes) + median_m
            corners = [start.beside(start.lane(0), out) for out in (ARM_M, edge_m)]
            corners += [end.beside(-end.lane(0), out) for out in (edge_m, ARM_M)]
            routes.append(Route(index, corners, 5, speeds, approach, share / 2))
        elif min(index, last) < 2:
            is_left = cmath.phase(-end.outwards / start.outwards) > 0
            rounding = rounding_m * rng.uniform(0.75, 1.25) if max(index, last) < 4 else 6
            approach = approach or (7.5 if is_left else None)
            routes.append(Route(index, turn(start, end, is_left, rng), rounding, speeds, approach, share))
    return routes


def roundabout(rng: random.Random) -> list[Route]:
    """With one lane, and three to six arms that need not point at its middle."""
    radius_m = rng.uniform(11, 23)
    count = rng.randint(3, 4) if radius_m < 15 else rng.randint(4, 6)
    arms, angles = [], [math.tau * (number + rng.uniform(-0.17, 0.17)) / count for number in range(count)]
    for angle in angles:
        root, outwards = cmath.rect(radius_m, angle), cmath.rect(1, angle + rng.uniform(-0.4, 0.4))
        median_m, speed, share = rng.uniform(1.5, 6), rng.uniform(7, 12), rng.uniform(0.3, 1.2)
        arms.append(Arm(root, outwards, 1, 3.6, median_m, speed, share))

    splay, flare_m = rng.uniform(4.5, 11) / radius_m, rng.uniform(12, 28)
    rounding_m = rng.uniform(3.8, 5.5)
    approaches, routes = [rng.choice([2.5, 4.5, 6.0, 7.5]) for _ in arms], []
    for (index, start), (last, end) in permutations(enumerate(arms), 2):
        sweep = max((angles[last] - angles[index]) % math.tau - 2 * splay, 0)
        corners = [start.beside(start.lane(0), out) for out in (ARM_M - radius_m, flare_m)]
        corners += [cmath.rect(radius_m, angles[index] + splay + sweep * step / 24) for step in range(25)]
        corners += [end.beside(-end.lane(0), out) for out in (flare_m, ARM_M - radius_m)]
        share = start.share * end.share * rng.uniform(0.4, 1.6)
        routes.append(
            Route(index, corners, rounding_m, (start.speed_mps, end.speed_mps), approaches[index], share)
        )
    return routes


def bent(routes: list[Route], rng: random.Random) -> list[Route]:
    """The same junction, on roads that curve."""
    main, side = rng.gauss(0, 0.0008), rng.gauss(0, 0.0018)

    def corners(route: Route) -> list[complex]:
        places = [a + (b - a) * step / 8 for a, b in pairwise(route.corners) for step in range(8)]
        return [place + complex(side * place.imag**2, main * place.real**2) for place in places]

    return [replace(route, corners=corners(route)) for route in routes]
