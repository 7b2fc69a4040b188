"""Reads the pressure of 16 units in turn with pymodbus, until it is killed: pymodbus_master.py PORT BAUD."""
import sys

from pymodbus.client import ModbusSerialClient

client = ModbusSerialClient(sys.argv[1], baudrate=int(sys.argv[2]), stopbits=2, retries=0)
# The constructor would round it down to whole seconds.
client.params.timeout = 0.2
assert client.connect()
print("ready ", flush=True)
while True:
    for unit in range(1, 17):
        client.read_holding_registers(0xAF, 3, slave=unit)
