#!/usr/bin/env python3
"""A bridge that sends the statuses of two crossing cars to a fogwarn node, and prints the warning.

pip install protobuf
protoc -I proto/fogwarn/v1 --python_out=examples fogwarn.proto
examples/bridge.py 50.9375 6.9603    # the node's latitude and longitude
"""

import argparse
import math
import select
import socket
import sys
import time

from fogwarn_pb2 import Downlink, Kind, Uplink, VehicleStatus

SPEED_MPS = 12.0
MEET_S = 5.0
METRES_PER_DEGREE = 111_200.0


def status(number: int, heading_deg: float, step: int, node: tuple[float, float]) -> VehicleStatus:
    """A car that reaches the node at MEET_S."""
    to_go = SPEED_MPS * (MEET_S - step / 10) / METRES_PER_DEGREE
    heading = math.radians(heading_deg)
    return VehicleStatus(
        vehicle_id=number,
        sequence=step,
        sampled_at_unix_us=time.time_ns() // 1000,
        latitude_deg=node[0] - to_go * math.cos(heading),
        longitude_deg=node[1] - to_go * math.sin(heading) / math.cos(math.radians(node[0])),
        speed_mps=SPEED_MPS,
        heading_deg=heading_deg,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Send two cars' statuses to a fogwarn node.")
    parser.add_argument("latitude", type=float)
    parser.add_argument("longitude", type=float)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=17100)
    args = parser.parse_args()
    node = (args.latitude, args.longitude)

    # Warnings come back to the socket that sent the statuses.
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as bridge:
        for step in range(int(MEET_S * 10)):
            uplink = Uplink(statuses=[status(1, 0, step, node), status(2, 90, step, node)])
            bridge.sendto(uplink.SerializeToString(), (args.host, args.port))
            if select.select([bridge], [], [], 0.1)[0]:
                for warning in Downlink.FromString(bridge.recv(1200)).warnings:
                    print(
                        f"vehicle {warning.vehicle_id}: {Kind.Name(warning.kind)} with vehicle "
                        f"{warning.other_vehicle_id} in {warning.time_to_conflict_s:.1f} s"
                    )
                return
    sys.exit("No warning came. Is the node running, at this latitude and longitude?")


if __name__ == "__main__":
    main()
