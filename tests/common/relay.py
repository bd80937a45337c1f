"""A Modbus TCP relay on loopback. It prints its port, and then each write as its coil and its value."""

import asyncio
import socket

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import ModbusTcpServer


class Coils(ModbusSequentialDataBlock):
    def setValues(self, address: int, values: list[bool]) -> None:
        # pymodbus counts from 1.
        print(address - 1, int(values[0]), flush=True)
        super().setValues(address, values)


async def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = spare.getsockname()
    context = ModbusServerContext({1: ModbusSlaveContext(co=Coils(1, [False] * 8))}, single=False)
    server = ModbusTcpServer(context, address=address)
    await server.listen()
    print(address[1], flush=True)
    await asyncio.sleep(180)


asyncio.run(main())
