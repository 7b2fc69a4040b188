"""Scratch folders, commands and a running host, for the packaging tests."""
import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any, Callable

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FIELDTAG_BUILD_DIR", ROOT / "build"))
PATIENCE = 60


def run(*command: str | Path, **environment: str) -> str:
    """Returns the output, or fails with it."""
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if result.returncode != 0:
        raise AssertionError(f"{command} gave {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


def await_true(condition: Callable[[], bool], describe: Callable[[], str]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(describe())
        time.sleep(0.1)


class Site(unittest.TestCase):
    programs = BUILD / "bin"

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, marker: str, *command: str | Path) -> str:
        """Keeps the program running until the test ends. Returns the word that it prints after `marker`."""
        log = self.folder / f"{Path(command[0]).name}.log"
        with log.open("w") as out:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out,
                                       cwd=self.folder)
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        await_true(lambda: "\n" in log.read_text().partition(marker)[2], log.read_text)
        return log.read_text().partition(marker)[2].split()[0]

    def configure(self, port: str, *devices: str, head: str = "") -> None:
        line = f"{{name: bench, port: '{port}', timeout: 1s, devices: [{', '.join(devices)}]}}"
        (self.folder / "plant.yaml").write_text(f"listen: unix:api.sock\n{head}\nlines: [{line}]\n")

    def start_host(self) -> None:
        self.start("listening on ", self.programs / "fieldtagd", "--config", self.folder / "plant.yaml")

    def cli(self, *words: str) -> str:
        return run(self.programs / "fieldtag", "--server", f"unix:{self.folder}/api.sock", "--json", *words)

    def await_good(self, tag: str, value: Any = None) -> None:
        def holds() -> bool:
            reading = json.loads(self.cli("read", tag))
            return bool(reading["quality"] == "good" and value in (None, reading["value"]))

        await_true(holds, lambda: self.cli("read", tag))
