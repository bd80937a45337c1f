"""Simulates junctions without lights for the shipped models to learn from, as CSV traces. Needs numpy.

python3 traffic/junctions.py FOLDER
"""

import math
import pathlib
import random
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from drivers import DECIDES_EVERY, STEP_S, Driver, Habits
from layouts import Route, bent, junction, roundabout
from paths import SPACING_M, Path, limits, overlaps

SITES = 80
VEHICLES = 300
MARGIN_M = 0.25
MAX_STANDING = 3
"""No more come while so many stand, because endless queues teach little."""


def line_m(route: Route, routes: list[Route]) -> float:
    """Where the centre of a car that waits is just clear of all who come from other arms."""
    own = Path.along(route, 4.6, 1.9, None)
    others = (Path.along(other, 5, 2, None) for other in routes if other.arm != route.arm)
    found = (limits(other, own, 0.9) for other in others)
    return min((float(pair[0][0]) for pair in found if pair), default=len(own.places) * SPACING_M / 2)


class Traffic:
    """Drivers are `waiting` until they find a gap. That settles their order with all who are `going`."""

    def __init__(self, routes: list[Route], rng: random.Random) -> None:
        setback_m = rng.uniform(0.5, 4.5)
        self.routes = [(route, line_m(route, routes) - setback_m) for route in routes]
        self.rng, self.haste = rng, rng.random()
        self.going: list[Driver] = []
        self.waiting: list[Driver] = []

    def arrive(self, step: int) -> None:
        rng = self.rng
        [(route, line)] = rng.choices(self.routes, [route.share for route, _ in self.routes])
        if sum(other.speed < 0.5 for other in self.waiting) >= MAX_STANDING:
            return
        is_lorry = rng.random() < 0.04
        size = (rng.uniform(6, 12), 2.4) if is_lorry else (rng.uniform(3.8, 5.4), rng.uniform(1.7, 2.05))
        line_mps = route.approach_mps * rng.lognormvariate(0, 0.45) if route.approach_mps else math.inf
        line -= size[0] / 2 - 2.3 + rng.expovariate(1 / 1.5) + 0.7
        driver = Driver(
            route, Path.along(route, *size, rng), Habits.draw(self.haste, rng), line, line_mps, step
        )

        present = self.going + self.waiting
        if any(other.route.arm == route.arm and other.metres < 5 + 0.7 * driver.speed for other in present):
            return
        for other in present:
            if pair := limits(other.path, driver.path, MARGIN_M):
                driver.limits[other], other.limits[driver] = pair
        self.waiting.append(driver)

    def queue_ahead(self, driver: Driver) -> list[Driver]:
        earlier = self.waiting[: self.waiting.index(driver)]
        return [other for other in earlier if other.route.arm == driver.route.arm and other in driver.limits]

    def seek_gap(self, driver: Driver) -> None:
        has_priority = driver.route.approach_mps is None
        sees_m = 2 + driver.line_mps**2 / 2.5 + driver.line_mps
        if self.queue_ahead(driver) or driver.line_m - driver.metres > sees_m:
            return
        rivals = [other for other in self.going if driver.conflicts_with(other)]
        first = [other for other in rivals if not driver.can_precede(other)]
        first = [other for other in with_their_leaders(first) if other in rivals]
        if has_priority or all(driver.can_follow(other) for other in first):
            driver.gives_way_to = first
            for other in rivals:
                if other not in first:
                    other.gives_way_to.append(driver)
            self.waiting.remove(driver)
            self.going.append(driver)

    def step(self, step: int) -> Iterator[Driver]:
        """Yields those who have left."""
        for driver in self.going + self.waiting:
            if (step - driver.first_step) % DECIDES_EVERY == 0:
                if driver in self.waiting:
                    self.seek_gap(driver)
                has_gap = driver in self.going
                first = driver.gives_way_to if has_gap else self.going + self.queue_ahead(driver)
                driver.decide([other for other in first if driver.conflicts_with(other)], has_gap, self.rng)
            driver.move()
            if driver.point() == len(driver.speeds) - 1:
                (self.going if driver in self.going else self.waiting).remove(driver)
                for other in driver.limits:
                    del other.limits[driver]
                driver.limits.clear()
                yield driver


def with_their_leaders(drivers: list[Driver]) -> list[Driver]:
    """And all whom they wait for, so that nobody ever waits for somebody who waits for them."""
    found = list(drivers)
    for driver in found:
        found += [
            other for other in driver.gives_way_to if other not in found and driver.conflicts_with(other)
        ]
    return found


def touch(a: Driver, b: Driver) -> bool:
    steps = range(
        max(a.first_step, b.first_step), min(each.first_step + len(each.history) for each in (a, b)), 2
    )
    i, j = (
        np.array([each.history[step - each.first_step][0] / SPACING_M for step in steps], dtype=np.intp)
        for each in (a, b)
    )
    return len(steps) > 0 and bool(overlaps(a.path, i, b.path, j, 0.1).any())


def simulate(routes: list[Route], rng: random.Random) -> list[Driver]:
    """Of two who touch, the later one is left out."""
    traffic, each_second = Traffic(routes, rng), rng.uniform(0.35, 1.0)
    gone: list[Driver] = []
    for step in range(int(3 * VEHICLES / each_second / STEP_S)):
        if rng.random() < each_second * STEP_S:
            traffic.arrive(step)
        gone += [
            driver for driver in traffic.step(step) if not any(touch(driver, other) for other in gone[-25:])
        ]
        if len(gone) >= VEHICLES:
            break
    return gone


def rows(number: int, driver: Driver, view_m: complex) -> Iterator[str]:
    metres, speeds = np.array(driver.history).T
    points = np.arange(len(driver.path.places)) * SPACING_M
    places, facing = (
        np.asarray(np.interp(metres, points, values)) for values in (driver.path.places, driver.path.facing)
    )
    size = f"{driver.path.length_m:.2f},{driver.path.width_m:.2f}"
    for step, (place, ahead, speed) in enumerate(
        zip(places.tolist(), facing.tolist(), speeds.tolist(), strict=True)
    ):
        if abs(place.real) < view_m.real and abs(place.imag) < view_m.imag:
            heading = math.degrees(math.atan2(ahead.real, ahead.imag)) % 360
            time = (driver.first_step + step) * STEP_S
            yield f"{time:.1f},{number},{place.real:.3f},{place.imag:.3f},{speed:.3f},{heading:.2f},{size}\n"


def write_site(seed: int) -> None:
    rng = random.Random(seed)
    layout = roundabout if seed % 4 == 0 else junction
    drivers = simulate(bent(layout(rng), rng), rng)
    view_m = complex(rng.choice([42, 50, 60, 80]), rng.choice([28, 32, 38, 60]) + 8 * (layout is roundabout))
    with pathlib.Path(sys.argv[1], f"{seed:02}-{layout.__name__}.csv").open("w") as file:
        file.write("time,id,x,y,speed,heading,length,width\n")
        for number, driver in enumerate(drivers, start=1):
            file.writelines(rows(number, driver, view_m))


def main() -> None:
    pathlib.Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(write_site, range(SITES)))


if __name__ == "__main__":
    main()
