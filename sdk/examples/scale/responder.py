#!/usr/bin/python3
"""Plays the scale at address 1 on a pseudo-terminal, on one wire with `fieldtag-sim --raw PORT`."""
import argparse
import os
import re
import select
import socket
import tty

REQUEST = re.compile(rb"#01([IWT])([0-9A-F]{2})\r")


def checksum(frame: bytes) -> bytes:
    return b"%02X" % (sum(frame) & 0xFF)


class Scale:
    def __init__(self) -> None:
        self.grams = 12345
        self.heard = b""

    def hear(self, chunk: bytes) -> bytes:
        """Returns the reply, or nothing: most of what it hears is for the Modbus units."""
        self.heard = self.heard[-6:] + chunk
        request = REQUEST.search(self.heard)
        if request is None or request[2] != checksum(request[0][:4]):
            return b""
        self.heard = b""
        if request[1] == b"T":
            self.grams = 0
        frame = b"!01" + request[1] + {b"I": b"SCALE", b"W": b"S%+07d" % self.grams, b"T": b""}[request[1]]
        return frame + checksum(frame) + b"\r"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int, help="the simulator's port on 127.0.0.1")
    units = socket.create_connection(("127.0.0.1", parser.parse_args().port))
    units.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    wire, terminal = os.openpty()
    tty.setraw(terminal)
    print("ready", os.ttyname(terminal), flush=True)
    scale = Scale()
    while True:
        ready, _, _ = select.select([wire, units.fileno()], [], [])
        if wire in ready:
            chunk = os.read(wire, 4096)
            units.sendall(chunk)
            os.write(wire, scale.hear(chunk))
        if units.fileno() in ready:
            chunk = units.recv(4096)
            if not chunk:
                return
            os.write(wire, chunk)


if __name__ == "__main__":
    main()
