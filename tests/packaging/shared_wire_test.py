"""The C example and Modbus units on one wire, under the real host."""
import json
import unittest

from support import BUILD, ROOT, Site


class SharedWire(Site):
    def test_a_scale_and_modbus_units_take_turns(self) -> None:
        units = self.start("ready ", self.programs / "fieldtag-sim", "--raw", "0", "--unit", "pd1cm@4")
        port = self.start("ready ", ROOT / "sdk/examples/scale/responder.py", units.rpartition(":")[2])
        self.configure(port, "{name: hopper, driver: scale, address: 1, access: write}",
                       "{name: pump, driver: pd1cm, address: 4}",
                       head=f"plugin_dirs: ['{BUILD}/test-plugins']")
        self.start_host()
        self.await_good("hopper.weight", 12.345)
        self.await_good("pump.pressure")
        self.cli("call", "hopper", "tare")
        self.await_good("hopper.weight", 0)
        self.assertEqual(json.loads(self.cli("read", "--fresh", "pump.pressure"))["quality"], "good")


if __name__ == "__main__":
    unittest.main()
