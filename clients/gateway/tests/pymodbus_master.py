"""Reads and writes through the gateway with pymodbus, and prints what it saw. Argument: the port."""

import struct
import sys

from pymodbus.client import ModbusTcpClient  # type: ignore


def main() -> None:
    master = ModbusTcpClient("127.0.0.1", port=int(sys.argv[1]), timeout=60)
    master.connect()
    words = list(struct.unpack(">2H", struct.pack(">f", -12.5)))
    print("write failed:", master.write_registers(10, words, slave=1).isError())
    words = master.read_holding_registers(10, 2).registers
    print("holding:", struct.unpack(">f", struct.pack(">2H", *words)))
    print("input:", master.read_input_registers(0, 3, slave=1).registers)
    print("coil failed:", master.write_coil(13, True, slave=1).isError())
    print("coil:", master.read_coils(13, 1, slave=1).bits[0])
    print("read-only:", master.write_register(2, 1, slave=1).exception_code)
    master.close()


if __name__ == "__main__":
    main()
