"""How SUMO's drivers react to warnings, and what comes of it."""

from dataclasses import dataclass, field

import traci  # type: ignore[import-untyped]

STEP_S = 0.1
REACTION_S = 1.2
BRAKING_MPS2 = 5.0
HARD_BRAKING_MPS2 = 3.5
# SUMO's speed modes: the usual one; one that ignores the right of way; and the bit that limits braking.
LAWFUL, BLIND, LIMITS_BRAKING = 0b011111, 0b100111, 0b000100


@dataclass
class Driver:
    name: str
    has_radio: bool
    mode: int
    speed: float
    braking: tuple[float, float] | None = None
    """From when, and until when."""
    was_warned: bool = False
    has_braked_hard: bool = False

    def warn(self, time: float, advice: str) -> None:
        """They do exactly as advised, and go on braking until they have seen that the warning has ended."""
        self.was_warned = True
        if advice == "brake":
            self.braking = (self.braking[0] if self.braking else time + REACTION_S, time + REACTION_S + 0.3)

    def drive(self, time: float, speed: float) -> None:
        self.has_braked_hard |= (self.speed - speed) / STEP_S > HARD_BRAKING_MPS2
        self.speed = speed
        if self.braking and time > self.braking[1]:
            # Whoever has had a fright looks before going on.
            self.braking, self.mode = None, LAWFUL
            traci.vehicle.setType(self.name, "lawful")
            traci.vehicle.setSpeed(self.name, -1)
            traci.vehicle.setSpeedMode(self.name, self.mode)
        elif self.braking and time >= self.braking[0]:
            traci.vehicle.setSpeedMode(self.name, self.mode & ~LIMITS_BRAKING)
            traci.vehicle.setSpeed(self.name, max(speed - BRAKING_MPS2 * STEP_S, 0))


@dataclass
class Outcome:
    drivers: dict[str, Driver] = field(default_factory=dict)
    angle_crashes: int = 0
    rear_end_crashes: int = 0

    HEADER = "radios  vehicles  warned  angle crashes  rear-end crashes  hard braking: warned  not warned"

    def row(self, share: float) -> str:
        drivers = self.drivers.values()
        warned = sum(driver.was_warned for driver in drivers)
        hard = [
            sum(each.has_braked_hard for each in drivers if each.was_warned == is_so)
            for is_so in (True, False)
        ]
        crashes = f"{self.angle_crashes:13}  {self.rear_end_crashes:16}"
        return f"{share:6.0%}  {len(drivers):8}  {warned:6}  {crashes}  {hard[0]:20}  {hard[1]:10}"
