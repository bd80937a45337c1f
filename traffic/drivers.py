"""A driver at a junction, who brakes late, rolls through a stop, and pulls out just behind another.

SUMO's drivers wait until a junction is clear. Real ones foresee when it will be, and set off sooner.
So each of these takes the greatest steady acceleration that keeps it behind those who are to go first.
"""

import math
import random
from dataclasses import dataclass, field

import numpy as np
from layouts import Route
from paths import SPACING_M, Floats, Path

STEP_S = 0.1
DECIDES_EVERY = 3
HARDEST_BRAKING_MPS2 = 4.5
TIMES = np.linspace(0.08, 1, 16)
"""The shares of its foresight at which a driver looks."""
GAP_TIMES_S = np.linspace(0.5, 10, 20)


@dataclass(frozen=True)
class Habits:
    pace: float
    """Its share of the usual speed."""
    acceleration_mps2: float
    braking_mps2: float
    cornering_mps2: float
    lateness: float
    """The higher this power, the less it brakes until it has to."""
    foresight_s: float
    headway_s: float
    crossing_headway_s: float
    """How closely it passes behind somebody from another arm…"""
    lead_s: float
    """…and ahead of them."""
    imposed_mps2: float
    """How hard it is ready to make them brake."""
    gap_m: float
    unsteadiness_mps2: float

    @classmethod
    def draw(cls, haste: float, rng: random.Random) -> "Habits":
        """`haste` is the local custom, from 0 to 1."""
        boldness = (haste + 2 * rng.random()) / 3
        return cls(
            pace=rng.lognormvariate(0.15 * (boldness - 0.5), 0.15),
            acceleration_mps2=rng.uniform(0.7, 1.9) + 1.2 * boldness,
            braking_mps2=rng.uniform(0.6, 1.3) + 1.5 * boldness**2,
            cornering_mps2=rng.uniform(1.1, 2.2) + 1.4 * boldness,
            lateness=rng.uniform(1.0, 1.9),
            foresight_s=rng.uniform(2.3, 3.8),
            headway_s=rng.uniform(1.1, 1.9) - 0.7 * boldness,
            crossing_headway_s=max(rng.uniform(0.7, 1.9) - 1.0 * boldness, 0.2),
            lead_s=rng.uniform(1.8, 3.2) - 1.4 * boldness,
            imposed_mps2=rng.uniform(0.05, 0.4) * boldness,
            gap_m=rng.uniform(1.3, 3.2),
            unsteadiness_mps2=rng.uniform(0.1, 0.4),
        )


@dataclass(eq=False)
class Driver:
    route: Route
    path: Path
    habits: Habits
    line_m: float
    """Where it waits until it has found a gap."""
    line_mps: float
    first_step: int
    metres: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    pedal: float = 0.0
    wanted: float = 0.0
    whim: float = 0.0
    limits: "dict[Driver, Floats]" = field(default_factory=dict)
    """For each point of the other's path, how far this one may come behind them."""
    gives_way_to: "list[Driver]" = field(default_factory=list)
    history: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        metres = np.arange(len(self.path.places)) * SPACING_M
        before, after = self.route.speeds_mps
        usual = np.interp(metres, [self.line_m, self.line_m + 25], [before, after]) * self.habits.pace
        self.speeds = np.minimum(usual, np.sqrt(self.habits.cornering_mps2 / (self.path.curvatures() + 1e-4)))
        self.speed = float(self.speeds[0])

    def point(self) -> int:
        return min(int(self.metres / SPACING_M), len(self.speeds) - 1)

    def conflicts_with(self, other: "Driver") -> bool:
        """Whether neither has passed the last place where their paths meet."""
        pairs = ((self, other), (other, self))
        return other in self.limits and all(a.limits[b][b.point()] < math.inf for a, b in pairs)

    def planned_metres(self, times: Floats) -> Floats:
        """If nobody holds it up."""
        ways_m = np.arange(len(self.speeds) - self.point()) * SPACING_M
        reached = np.sqrt(self.speed**2 + 1.4 * self.habits.acceleration_mps2 * (ways_m + SPACING_M / 2))
        spent_s = SPACING_M / np.minimum(reached, self.speeds[self.point() :])
        return np.asarray(self.metres + np.interp(times, np.cumsum(spent_s) - spent_s, ways_m))

    def can_precede(self, other: "Driver") -> bool:
        """Whether `other` need brake no harder than this driver cares to make them."""
        room = other.room_behind(self, self.planned_metres(GAP_TIMES_S - self.habits.lead_s))
        needed = -other.greatest_acceleration(room, GAP_TIMES_S)
        return other.route.arm != self.route.arm and needed < self.habits.imposed_mps2

    def can_follow(self, other: "Driver") -> bool:
        """Whether it can set off now, and pass behind."""
        times = GAP_TIMES_S[:11]
        is_clear = self.planned_metres(times - 0.8) <= self.room_behind(other, other.planned_metres(times))
        return other.route.arm == self.route.arm or bool(is_clear.all())

    def expected_metres(self, times: Floats) -> Floats:
        """As others foresee it: it keeps its acceleration for two seconds, or until it stands."""
        lasts_s = min(2, self.speed / -self.acceleration) if self.acceleration < 0 else 2
        changing = np.clip(times, 0, lasts_s)
        return self.metres + self.speed * times + self.acceleration * changing * (times - changing / 2)

    def room_behind(self, other: "Driver", metres: Floats) -> Floats:
        """How far it may come while the other has come so far."""
        return self.limits[other].take((metres / SPACING_M).astype(int), mode="clip")

    def greatest_acceleration(self, room: Floats, times: Floats) -> float:
        """That keeps it short of these places at these times."""
        return float(np.min(2 * (room - self.metres - self.speed * times) / np.maximum(times, 1) ** 2))

    def decide(self, going_first: "list[Driver]", has_gap: bool, rng: random.Random) -> None:
        habits = self.habits
        times = TIMES * (habits.foresight_s + self.speed / 3)
        comfortable, safe = np.full((2, len(times)), np.inf if has_gap else self.line_m + 1.5)
        for other in going_first:
            is_following = other.route.arm == self.route.arm
            headway_s = habits.headway_s if is_following else habits.crossing_headway_s
            room = self.room_behind(other, other.expected_metres(times - headway_s))
            comfortable = np.minimum(comfortable, room - habits.gap_m)
            safe = np.minimum(safe, self.room_behind(other, other.expected_metres(times)))
        # A driver who is only a little too close drops back gently.
        allowed = max(self.greatest_acceleration(comfortable, times), -habits.braking_mps2)
        allowed = min(allowed, self.greatest_acceleration(safe - 1 - 0.3 * self.speed, times))

        ahead = self.speeds[self.point() :][:160]
        needed = float(np.max((self.speed**2 - ahead**2) / (2 * (np.arange(len(ahead)) * SPACING_M + 2))))
        if self.metres < self.line_m - 0.3:
            needed = max(needed, (self.speed**2 - self.line_mps**2) / (2 * (self.line_m - self.metres + 0.3)))

        self.whim += rng.gauss(-0.12 * self.whim, 0.47 * habits.unsteadiness_mps2)
        free = habits.acceleration_mps2 * max(1 - (self.speed / float(ahead[0])) ** 3, -0.4)
        free = min(free, free * max(1 - 1.5 * needed / habits.braking_mps2, 0))
        wanted = min(free - self.braking(needed), allowed if allowed > 0 else -self.braking(-allowed))
        self.wanted = max(wanted + self.whim * min(self.speed / 2, 1), -HARDEST_BRAKING_MPS2)
        if self.speed < 0.6 and self.wanted < 0.35:
            self.wanted = min(self.wanted, -0.3)

    def braking(self, needed_mps2: float) -> float:
        """Less than is needed, until that is as much as it likes to brake."""
        share = max(needed_mps2, 0) / self.habits.braking_mps2
        return self.habits.braking_mps2 * min(math.pow(share, self.habits.lateness), 1.15 * share)

    def move(self) -> None:
        """The foot and then the vehicle each follow with a lag."""
        self.history.append((self.metres, self.speed))
        self.pedal += 0.3 * (self.wanted - self.pedal)
        self.acceleration += 0.3 * (self.pedal - self.acceleration)
        speed = max(self.speed + self.acceleration * STEP_S, 0)
        self.metres += (self.speed + speed) / 2 * STEP_S
        self.speed = speed
        if speed == 0:
            self.acceleration, self.pedal = max(self.acceleration, 0), max(self.pedal, 0)
