"""Sends a sensor's tracked objects to a fogwarn node. It reads CSV with a header, or JSON lines.

    protoc -I proto/fogwarn/v1 --python_out=examples fogwarn.proto
    YOUR_SENSOR | python3 examples/sensor.py LATITUDE LONGITUDE

Each row is one object, and is sent as it comes, so the input must be live. A row needs id, which is a whole
number, and x and y, in metres from the surveyed point. It may have time in Unix seconds; vx and vy in metres
a second; length, width and position_error_m in metres; and class: car, truck, bus, motorcycle, bicycle (or
cyclist) or pedestrian (or person). The y axis points a quarter turn anticlockwise from the x axis.
"""

import argparse
import csv
import json
import math
import queue
import socket
import sys
import threading
from collections.abc import Iterator
from itertools import chain
from typing import Any

from fogwarn_pb2 import RoadUser, SensorFrame, Uplink, VehicleStatus

Row = dict[str, Any]

# Rows that come within this time of each other go in one frame.
GATHER_S = 0.005
# With no row for this long, an empty frame shows that the bridge still runs.
IDLE_S = 0.2
MOST_OBJECTS = 12  # so that a frame fits one packet
CLASSES = {name.removeprefix("ROAD_USER_").lower(): number for name, number in RoadUser.items()}
CLASSES |= {"cyclist": CLASSES["bicycle"], "person": CLASSES["pedestrian"]}


def rows() -> Iterator[Row | str]:
    """A line of JSON is left as it is, so that a bad one spoils only itself."""
    lines = (line.lstrip("\ufeff") for line in sys.stdin if line.strip())
    first = next(lines, "")
    if first.lstrip().startswith("{"):
        yield from chain([first], lines)
    else:
        names = [name.strip().lower() for name in next(csv.reader([first]), [])]
        yield from csv.DictReader(lines, names)


class Survey:
    """Where the sensor's axes lie on the Earth."""

    def __init__(self, latitude: float, longitude: float, x_heading: float) -> None:
        self.latitude, self.longitude, self.x_heading = latitude, longitude, math.radians(x_heading)
        squeeze = 1 - 0.00669438 * math.sin(math.radians(latitude)) ** 2
        self.east_m = math.radians(6378137) * math.cos(math.radians(latitude)) / math.sqrt(squeeze)
        self.north_m = math.radians(6335439) / squeeze**1.5

    def east_and_north(self, x: float, y: float) -> tuple[float, float]:
        sine, cosine = math.sin(self.x_heading), math.cos(self.x_heading)
        return x * sine - y * cosine, x * cosine + y * sine

    def status(self, row: Row) -> VehicleStatus:
        given = {name: value for name, value in row.items() if value not in (None, "")}
        east, north = self.east_and_north(float(given["x"]), float(given["y"]))
        status = VehicleStatus(vehicle_id=int(given["id"]))
        status.latitude_deg = self.latitude + north / self.north_m
        status.longitude_deg = self.longitude + east / self.east_m

        if "time" in given:
            status.sampled_at_unix_us = round(float(given["time"]) * 1e6)
        if "vx" in given and "vy" in given:
            east, north = self.east_and_north(float(given["vx"]), float(given["vy"]))
            status.speed_mps = math.hypot(east, north)
            status.heading_deg = math.degrees(math.atan2(east, north)) % 360
        if "length" in given and "width" in given:
            status.length_m, status.width_m = float(given["length"]), float(given["width"])
        if "position_error_m" in given:
            status.position_error_m = float(given["position_error_m"])

        status.road_user = CLASSES.get(str(given.get("class", "")).strip().lower(), status.road_user)
        return status


def read(survey: Survey, objects: queue.Queue[VehicleStatus | None]) -> None:
    bad = 0
    try:
        for row in rows():
            try:
                objects.put(survey.status(json.loads(row) if isinstance(row, str) else row))
            except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
                bad += 1
                if bad.bit_count() == 1:
                    print(f"{bad} rows left out so far; the last has {error!r}", file=sys.stderr)
    finally:
        objects.put(None)


def frames(objects: queue.Queue[VehicleStatus | None]) -> Iterator[list[VehicleStatus]]:
    frame: list[VehicleStatus] = []
    while True:
        try:
            status = objects.get(timeout=GATHER_S if frame else IDLE_S)
            if status is None:
                yield frame
                return
            frame.append(status)
            if len(frame) < MOST_OBJECTS:
                continue
        except queue.Empty:
            pass
        yield frame
        frame = []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("latitude", type=float, help="of the surveyed point")
    parser.add_argument("longitude", type=float)
    parser.add_argument("--x-heading", type=float, default=90, help="degrees from north [90, east]")
    parser.add_argument("--sensor-id", type=int, default=1)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=17100)
    args = parser.parse_args()

    objects: queue.Queue[VehicleStatus | None] = queue.Queue(maxsize=1000)
    survey = Survey(args.latitude, args.longitude, args.x_heading)
    threading.Thread(target=read, args=(survey, objects), daemon=True).start()

    family, kind, _, _, node = socket.getaddrinfo(args.host, args.port, type=socket.SOCK_DGRAM)[0]
    sent = 0
    with socket.socket(family, kind) as link:
        for frame in frames(objects):
            uplink = Uplink(frames=[SensorFrame(sensor_id=args.sensor_id, objects=frame)])
            link.sendto(uplink.SerializeToString(), node)
            sent += len(frame)
    if not sent:
        sys.exit("no object was sent; --help lists the columns")


if __name__ == "__main__":
    main()
