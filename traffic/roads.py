"""Simulates open roads and junctions with lights for the shipped models to learn from, with SUMO 1.15.

python3 traffic/roads.py FOLDER
"""

import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from pathlib import Path

Point = tuple[float, float]


@dataclass
class Road:
    """The XML elements of a network and its traffic."""

    nodes: list[str] = field(default_factory=list)
    edges: list[str] = field(default_factory=list)
    flows: list[str] = field(default_factory=list)
    seconds: int = 400

    def node(self, name: str, place: Point, kind: str = "priority") -> None:
        self.nodes.append(element("node", id=name, x=place[0], y=place[1], type=kind))

    def edge(self, start: str, end: str, **more: object) -> None:
        self.edges.append(element("edge", id=f"{start}_{end}", to=end, **{"from": start}, **more))

    def flow(self, first: str, last: str, each_second: float) -> None:
        ends: dict[str, object] = {"from": first, "to": last, "departLane": "best", "departSpeed": "max"}
        name = f"f{len(self.flows)}"
        self.flows.append(element("flow", id=name, type="all", probability=each_second, **ends))


def element(name: str, **attributes: object) -> str:
    return f"<{name} " + " ".join(f'{key}="{value}"' for key, value in attributes.items()) + "/>"


def shape(points: list[Point]) -> str:
    return " ".join(f"{x:.3f},{y:.3f}" for x, y in points)


def winding(length_m: int, least_radius_m: float, rng: random.Random) -> list[Point]:
    """A line through the origin, whose curvature swings to either side."""
    wave_m, phase = rng.uniform(1, 3) * length_m, rng.uniform(0, math.tau)
    x, y, heading = 0.0, 0.0, rng.uniform(0, math.tau)
    points = []
    for metre in range(0, length_m, 2):
        points.append((x, y))
        heading += 2 * math.sin(phase + math.tau * metre / wave_m) / least_radius_m
        x, y = x + 2 * math.cos(heading), y + 2 * math.sin(heading)
    middle_x, middle_y = points[len(points) // 2]
    return [(x - middle_x, y - middle_y) for x, y in points]


def beside(line: list[Point], metres: float) -> list[Point]:
    """The line, moved to its right."""
    moved = []
    for (x, y), (next_x, next_y) in pairwise(line):
        step = math.hypot(next_x - x, next_y - y)
        moved.append((x + metres * (next_y - y) / step, y - metres * (next_x - x) / step))
    return moved


def open_road(line: list[Point], lanes: int, speed: float, median_m: float, rng: random.Random) -> Road:
    road, width = Road(seconds=240 if lanes > 1 else 400), rng.uniform(3.25, 3.75)
    for start, end, way in (("a", "b", line), ("c", "d", line[::-1])):
        side = beside(way, median_m / 2)
        road.node(start, side[0])
        road.node(end, side[-1])
        road.edge(start, end, numLanes=lanes, speed=speed, width=width, shape=shape(side))
        road.flow(f"{start}_{end}", f"{start}_{end}", lanes * rng.uniform(0.08, 0.2))
    return road


def motorway(rng: random.Random) -> Road:
    line = winding(900, rng.choice([700, 1500, 4000, 50_000]), rng)
    return open_road(line, rng.choice([2, 2, 3]), rng.uniform(28, 40), rng.uniform(2, 6), rng)


def country_road(rng: random.Random) -> Road:
    radius_m = rng.choice([100, 160, 300, 800, 50_000])
    speed = min(math.sqrt(1.8 * radius_m), rng.uniform(14, 27))
    return open_road(winding(int(speed * 28), radius_m, rng), rng.choice([1, 1, 2]), speed, 0.1, rng)


def junction_with_lights(rng: random.Random) -> Road:
    lanes = rng.choice([1, 2, 3, 3])
    road, speed, width = Road(), rng.uniform(11, 17), rng.uniform(3.1, 3.6)
    road.node("o", (0, 0), "traffic_light")
    arms = "abcd"[: rng.choice([3, 4, 4])]
    for index, arm in enumerate(arms):
        angle = math.radians(90 * index + rng.uniform(-18, 18))
        road.node(arm, (110 * math.cos(angle), 110 * math.sin(angle)))
        for start, end in ((arm, "o"), ("o", arm)):
            road.edge(start, end, numLanes=lanes, speed=speed, width=width, priority=2 - index % 2)

    each_second = lanes * rng.uniform(0.2, 0.35) / (len(arms) * len(arms))
    for (first, start), (last, end) in permutations(enumerate(arms), 2):
        is_straight = (last - first) % 2 == 0
        road.flow(f"{start}_o", f"o_{end}", each_second * (2.4 if is_straight else 0.8))
    return road


def drivers(rng: random.Random) -> list[str]:
    """Cars and a few lorries, each with habits of its own. Some brake late, and take any gap."""
    kinds = []
    for index in range(40):
        is_lorry, boldness = index < 4, rng.random()
        habits = {
            "length": rng.uniform(7, 18) if is_lorry else rng.uniform(3.0, 5.5),
            "width": 2.5 if is_lorry else rng.uniform(1.7, 2.0),
            "maxSpeed": rng.uniform(21, 25) if is_lorry else 55,
            "accel": rng.uniform(0.8, 1.3) if is_lorry else rng.uniform(0.9, 2.4),
            "decel": 1.3 + 2.2 * boldness**2,
            "tau": rng.uniform(1.0, 1.6) - 0.5 * boldness,
            "minGap": rng.uniform(1.2, 3),
            "speedDev": 0.17,
            "lcSigma": rng.uniform(0.02, 0.15),
            "lcAccelLat": rng.uniform(0.2, 0.8),
            "maxSpeedLat": rng.uniform(0.45, 1.1),
            "minGapLat": 1.0,
            "jmTimegapMinor": 2.5 - 2.2 * boldness,
            "jmStoplineGap": rng.uniform(0, 3),
        }
        kinds.append(element("vType", id=f"t{index}", carFollowModel="IDM", **habits))
    return ['<vTypeDistribution id="all">', *kinds, "</vTypeDistribution>"]


def simulate(road: Road, rng: random.Random, trace: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        kinds = drivers(rng)
        for root, lines in (("nodes", road.nodes), ("edges", road.edges), ("routes", kinds + road.flows)):
            Path(folder, f"{root}.xml").write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]))

        commands = [
            "netconvert -n nodes.xml -e edges.xml -o net.xml --offset.disable-normalization --no-turnarounds"
            " --junctions.internal-link-detail 40 --default.junctions.radius 8"
            " --junctions.limit-turn-speed 2.8",
            f"sumo -n net.xml -r routes.xml --seed {rng.randrange(10**6)} --step-length 0.1"
            f" --end {road.seconds} --lateral-resolution 0.4 --collision.action remove --no-step-log"
            " --fcd-output fcd.xml --fcd-output.attributes x,y,angle,speed,type",
        ]
        for command in commands:
            quiet = ["--xml-validation", "never", "--precision", "3", "--no-warnings"]
            subprocess.run(command.split() + quiet, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        trace.write_text(with_sizes(Path(folder, "fcd.xml").read_text(), kinds))


def with_sizes(fcd: str, kinds: list[str]) -> str:
    """SUMO's output names each vehicle's type, and fogwarn wants its size."""
    for kind in kinds[1:-1]:
        _, name, _, length, width, *_ = kind.split()
        fcd = fcd.replace(name.replace("id=", "type="), f"{length} {width}")
    return fcd


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    kinds: dict[str, tuple[int, Callable[[random.Random], Road]]] = {
        "motorway": (32, motorway),
        "country": (8, country_road),
        "lights": (16, junction_with_lights),
    }
    for name, (count, draw) in kinds.items():
        for index in range(count):
            rng = random.Random(f"{name} {index}")
            simulate(draw(rng), rng, folder / f"{name}-{index:02}.xml")


if __name__ == "__main__":
    main()
