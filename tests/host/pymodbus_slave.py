"""An outside peer: a pymodbus slave at address 7, in RTU or ASCII on a pseudo-terminal, or in TCP.

Prints "ready PORT". Holding registers 0 to 4 hold 42, -12.5 as a float, -3 and 0; coil 2 is on.
"""
import asyncio
import os
import select
import sys
import threading
import tty

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer


def null_modem():
    """Two joined terminals, since each end wants to open one by its name."""
    pairs = [os.openpty(), os.openpty()]
    for _, terminal in pairs:
        tty.setraw(terminal)
    other = {pairs[0][0]: pairs[1][0], pairs[1][0]: pairs[0][0]}

    def carry():
        while True:
            for source in select.select(list(other), [], [])[0]:
                os.write(other[source], os.read(source, 1024))

    threading.Thread(target=carry, daemon=True).start()
    return [os.ttyname(terminal) for _, terminal in pairs]


async def main(framing):
    slave = ModbusSlaveContext(
        hr=ModbusSequentialDataBlock(0, [42, 0xC148, 0x0000, 0xFFFD, 0]),
        co=ModbusSequentialDataBlock(0, [False, False, True, False]),
        zero_mode=True,
    )
    context = ModbusServerContext(slaves={7: slave}, single=False)
    if framing == "tcp":
        server = ModbusTcpServer(context, address=("127.0.0.1", 0))
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print(f"ready tcp://127.0.0.1:{server.server.sockets[0].getsockname()[1]}", flush=True)
        await serving
    ours, theirs = null_modem()
    framer = ModbusAsciiFramer if framing == "ascii" else ModbusRtuFramer
    server = ModbusSerialServer(context, framer=framer, port=ours, baudrate=9600)
    await server.start()
    print(f"ready {theirs}", flush=True)
    await asyncio.Event().wait()


asyncio.run(main(sys.argv[1]))
