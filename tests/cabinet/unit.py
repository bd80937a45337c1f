"""Stands in for an NTCIP 1218 unit's table behind snmpd's pass_persist, and notes each write in a file.

python3 unit.py FILE anytime|standby

With `standby`, it takes a new row only in that mode. Rows 1 and 4 of its four are somebody else's.
A free row reads as zeros, because snmpd passes on a write only to what it can read.
"""

import sys
from pathlib import Path

RSU = ".1.3.6.1.4.1.1206.4.2.18"
MODE = ".16.2.0"
FREE = ("integer", "0")


def cell(column: int, row: int | str) -> str:
    return f".4.2.1.{column}.{row}"


def first_values() -> dict[str, tuple[str, str]]:
    values = {".4.1.0": ("integer", "4"), MODE: ("integer", "3")}
    values |= {cell(column, row): FREE for column in range(2, 9) for row in range(1, 5)}
    for row in (1, 4):
        values[cell(2, row)] = ("octet", "80 03")
        values[cell(5, row)] = ("integer", "1")
        values[cell(6, row)] = ("integer", "7")
        values[cell(8, row)] = ("octet", "00 1f 01 00")
    return values


def parse(line: str) -> tuple[str, str]:
    """snmpd calls bytes that it can print a string, and gives others in hex."""
    kind, value = line.split(" ", 1)
    if kind == "integer":
        return kind, value
    data = value[1:-1].encode() if kind == "string" else bytes.fromhex(value.strip('"'))
    return "octet", data.hex(" ")


def main() -> None:
    notes, needs_standby = Path(sys.argv[1]), sys.argv[2] == "standby"
    values = first_values()
    while True:
        command = input()
        if not command:
            continue
        if command == "PING":
            print("PONG", flush=True)
            continue

        name = input().removeprefix(RSU)
        if command != "set":
            found = values.get(name) if command == "get" else None
            print("\n".join([RSU + name, *found]) if found else "NONE", flush=True)
            continue

        value = parse(input())
        is_new = name != MODE and values[cell(5, name.rsplit(".", 1)[1])] == FREE
        if needs_standby and is_new and values[MODE][1] != "2":
            print("not-writable", flush=True)
            continue

        is_creation = name.startswith(cell(5, "")) and value[1] == "4"
        values[name] = ("integer", "1") if is_creation else value
        with notes.open("a") as file:
            print(name, value[1].replace(" ", ""), file=file)
        print("DONE", flush=True)


if __name__ == "__main__":
    main()
