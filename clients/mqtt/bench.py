"""Measures how fast `fieldtag mqtt` spools and delivers. Usage: bench.py BUILD/bin"""
import contextlib
import json
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REGISTERS = 50
FILL_SECONDS = 10


def main(programs: Path, folder: Path, children: contextlib.ExitStack) -> None:
    def start(*words: object) -> "subprocess.Popen[str]":
        child = subprocess.Popen([str(word) for word in words], cwd=folder, text=True, stdin=subprocess.PIPE,
                                 stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        children.enter_context(child)
        children.callback(child.kill)
        return child

    def await_line(child: "subprocess.Popen[str]", text: str) -> str:
        return next(line for line in child.stdout or [] if text in line)

    def usage(child: "subprocess.Popen[str]") -> str:
        seconds = sum(map(int, Path(f"/proc/{child.pid}/stat").read_text().split()[13:15])) / 100
        peak = Path(f"/proc/{child.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        return f"{seconds:.1f} s of CPU, {int(peak) / 1000:.0f} MB of memory"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    simulator = start(programs / "fieldtag-sim", "--tcp", 0, "--unit", "modbus@9", "--control", "control")
    line = await_line(simulator, "ready").split()[1]
    rows = [f"r{cell}.b{bit},holding,{cell},bit{bit}\n" for cell in range(REGISTERS) for bit in range(16)]
    (folder / "map.csv").write_text("name,table,address,type\n" + "".join(rows))
    device = {"name": "meter", "driver": "modbus", "address": 9, "period": 0, "options": {"map": "map.csv"}}
    plant = {"listen": "unix:api.sock", "lines": [{"name": "farm", "port": line, "devices": [device]}]}
    (folder / "plant.yaml").write_text(json.dumps(plant))
    await_line(start(programs / "fieldtagd", "--config", "plant.yaml"), "listening")
    command = [programs / "fieldtag", "--server", "unix:api.sock", "mqtt", "--site", "bench",
               "--spool", "spool", "--broker", f"mqtt://127.0.0.1:{port}"]

    bridge = start(*command)
    for turn in range(FILL_SECONDS * 20):
        print("unit 9 set holding 0", *[0xFFFF * (turn % 2)] * REGISTERS, file=simulator.stdin, flush=True)
        time.sleep(0.05)
    filling = usage(bridge)
    bridge.terminate()
    bridge.wait()
    with contextlib.closing(sqlite3.connect(folder / "spool")) as spool:
        count, gaps = spool.execute("SELECT last_sequence, host_gaps FROM ledger").fetchone()
    size = (folder / "spool").stat().st_size
    print(f"spooled {count} in {FILL_SECONDS} s, {gaps} gaps, {size // count} bytes each: {filling}")

    await_line(start("/usr/sbin/mosquitto", "-p", port), "running")
    consumer = start("mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-t", "fieldtag/bench/status")
    began = time.monotonic()
    bridge = start(*command)
    await_line(consumer, "online")
    print(f"delivered {count / (time.monotonic() - began):.0f} a second: {usage(bridge)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        main(Path(sys.argv[1]).resolve(), Path(scratch), stack)
