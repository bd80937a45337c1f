#!/usr/bin/env python3
"""Runs SUMO in lock step with a node, makes warned drivers react, and counts crashes by share of radios.

pip install protobuf traci==1.15.0    # the version of your SUMO
protoc -I proto/fogwarn/v1 --python_out=examples/closed_loop fogwarn.proto
examples/closed_loop/run.py
"""

import argparse
import contextlib
import json
import math
import random
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import traci  # type: ignore[import-untyped]
from drivers import BLIND, LAWFUL, STEP_S, Driver, Outcome
from fogwarn_pb2 import Uplink, VehicleStatus
from traci.constants import VAR_ANGLE, VAR_POSITION, VAR_SPEED  # type: ignore[import-untyped]

SCENARIO = Path(__file__).parent
EPOCH_S = 1_800_000_000
DELAY_S = 0.05
ERROR_M = 0.5
LENGTH_M, WIDTH_M = 4.5, 1.8
# The node stands at SUMO's origin, on the equator.
METRES_PER_DEGREE = (111_319.5, 110_574.3)


class Node:
    """`fogwarn replay --step`, which answers each time with the warnings up to it."""

    def __init__(self, program: str) -> None:
        command = [program, "replay", "--step", "-", "--set", "node.latitude=0", "--set", "node.longitude=0"]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)

    def step(self, time: float, statuses: list[VehicleStatus]) -> Iterator[dict[str, Any]]:
        """The statuses were sampled one step before `time`."""
        assert self.process.stdin and self.process.stdout
        if statuses:
            uplink = Uplink(statuses=statuses).SerializeToString().hex()
            print(f"{EPOCH_S + time - STEP_S + DELAY_S:.3f} {uplink}", file=self.process.stdin)
        print(f"{EPOCH_S + time:.3f}", file=self.process.stdin, flush=True)
        for line in map(json.loads, self.process.stdout):
            if "done" in line:
                return
            yield line
        raise RuntimeError(f"the node has ended: {self.process.communicate()[1]}")


def status(number: int, time: float, state: dict[int, Any]) -> VehicleStatus:
    """SUMO gives the front bumper. Each receiver is off by its own steady amount."""
    (x, y), heading, rng = state[VAR_POSITION], math.radians(state[VAR_ANGLE]), random.Random(number)
    return VehicleStatus(
        vehicle_id=number,
        sampled_at_unix_us=round((EPOCH_S + time) * 1e6),
        longitude_deg=(x - LENGTH_M / 2 * math.sin(heading) + rng.gauss(0, ERROR_M)) / METRES_PER_DEGREE[0],
        latitude_deg=(y - LENGTH_M / 2 * math.cos(heading) + rng.gauss(0, ERROR_M)) / METRES_PER_DEGREE[1],
        speed_mps=state[VAR_SPEED],
        heading_deg=state[VAR_ANGLE],
        length_m=LENGTH_M,
        width_m=WIDTH_M,
        position_error_m=ERROR_M,
    )


def simulate(args: argparse.Namespace, network: Path, share: float) -> str:
    options = (
        f"--step-length {STEP_S} --seed {args.seed} --collision.check-junctions --collision.action remove"
    )
    options += " --collision.mingap-factor 0 --xml-validation never --no-step-log --no-warnings"
    # It prints a line for each time that SUMO is not yet there.
    with contextlib.redirect_stdout(None):
        traci.start(["sumo", "-n", str(network), "-r", str(SCENARIO / "stop.rou.xml"), *options.split()])
    node, outcome, names = Node(args.fogwarn), Outcome(), list[str]()
    numbers: dict[str, int] = {}
    try:
        for step in range(1, round(args.minutes * 60 / STEP_S)):
            time = step * STEP_S
            traci.simulationStep()
            for name in traci.simulation.getDepartedIDList():
                mode = BLIND if traci.vehicle.getTypeID(name) == "runner" else LAWFUL
                has_radio = random.Random(f"{args.seed} {name}").random() < share
                outcome.drivers[name], numbers[name] = Driver(name, has_radio, mode, 0), len(names) + 1
                names.append(name)
                traci.vehicle.setSpeedMode(name, mode)
                traci.vehicle.subscribe(name, [VAR_POSITION, VAR_ANGLE, VAR_SPEED])
            for collision in traci.simulation.getCollisions():
                outcome.angle_crashes += collision.type == "junction"
                outcome.rear_end_crashes += collision.type != "junction"

            states = traci.vehicle.getAllSubscriptionResults()
            equipped = [name for name in states if outcome.drivers[name].has_radio]
            statuses = [status(numbers[name], time, states[name]) for name in equipped]
            for warning in node.step(time + STEP_S, statuses):
                outcome.drivers[names[warning["vehicle_id"] - 1]].warn(time + STEP_S, warning["advice"])
            for name, state in states.items():
                outcome.drivers[name].drive(time, state[VAR_SPEED])
    finally:
        traci.close()
        node.process.communicate()
    return outcome.row(share)


def main() -> None:
    parser = argparse.ArgumentParser(description="Count crashes in SUMO, with and without a fogwarn node.")
    parser.add_argument("--fogwarn", default="fogwarn", help="the program")
    parser.add_argument("--shares", type=float, nargs="+", default=[0, 0.25, 0.5, 1], help="of radios")
    parser.add_argument("--minutes", type=float, default=120, help="of traffic")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        network = Path(folder, "stop.net.xml")
        options = "-n stop.nod.xml -e stop.edg.xml --offset.disable-normalization --no-turnarounds"
        command = ["netconvert", *options.split(), "--xml-validation", "never", "-o", str(network)]
        subprocess.run(command, cwd=SCENARIO, check=True, capture_output=True)
        print(Outcome.HEADER, *pool.map(partial(simulate, args, network), args.shares), sep="\n")


if __name__ == "__main__":
    main()
