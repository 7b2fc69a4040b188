"""Holds the ABI and the proto to their frozen copies, and proves that each check can fail."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import abi_layout

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
ABI = Path("fieldtag/abi")


def compile_errors(language: str, include: Path, source: str) -> str:
    compiler, standard = ("CC", "c11") if language == "c" else ("CXX", "c++20")
    command = [os.environ[compiler], f"-std={standard}", "-pedantic-errors", "-Wall", "-Wextra", "-Werror",
               "-fsyntax-only", f"-I{include}", "-x", language, "-"]
    result = subprocess.run(command, input=source, capture_output=True, text=True)
    return (result.stderr or "the compiler failed") if result.returncode != 0 else ""


class CopyTest(unittest.TestCase):
    def edited(self, folder: Path, *edits: tuple[str, str]) -> Path:
        """A copy of the folder, with each pattern replaced in the first file that has it."""
        copy = Path(self.enterContext(tempfile.TemporaryDirectory())) / "copy"
        shutil.copytree(folder, copy)
        files = sorted([*copy.rglob("*.h"), *copy.rglob("*.proto")])
        for pattern, replacement in edits:
            file = next(file for file in files if re.search(pattern, file.read_text()))
            file.write_text(re.sub(pattern, replacement, file.read_text(), count=1))
        return copy


class Abi(CopyTest):
    @staticmethod
    def breaks(include: Path) -> str:
        return compile_errors("c++", include, abi_layout.assertions(HERE / "v1" / ABI, include / ABI))

    def test_each_header_compiles_alone_as_c11_and_cxx20(self) -> None:
        headers = list((ROOT / "sdk/include" / ABI).glob("*.h"))
        self.assertTrue(headers)
        for header in headers:
            for language in ("c", "c++"):
                twice = f"#include <{ABI / header.name}>\n" * 2
                self.assertEqual(compile_errors(language, ROOT / "sdk/include", twice), "")

    def test_layouts_and_constants_of_version_1_hold(self) -> None:
        self.assertEqual(self.breaks(ROOT / "sdk/include"), "")

    def test_additions_pass(self) -> None:
        grown = self.edited(HERE / "v1", ("} ft_tag;", "uint64_t more; } ft_tag;\nenum { FT_MORE = 1 };"))
        self.assertEqual(self.breaks(grown), "")

    def test_each_kind_of_break_is_found(self) -> None:
        cases = {
            "ft_group.handle moved": (r"(uint32_t handle;)(\s+)(uint32_t kind;)", r"\3\2\1"),
            "ft_action.pause_ms changed its type": ("uint32_t pause_ms", "float pause_ms"),
            "ft_host.request_poll changed its type": (r"uint32_t group\)", "uint64_t group)"),
            "ft_value.as.real changed its type": ("double real", "float real"),
            "ft_end_rule.more was added": ("} ft_end_rule;", "uint32_t more; } ft_end_rule;"),
            "ft_action.more was added": ("} ft_action;", "uint32_t more; } ft_action;"),
            "FT_QUALITY_GOOD changed its value": ("FT_QUALITY_GOOD = 2", "FT_QUALITY_GOOD = 3"),
            "FT_EXTENSION_STORAGE changed its value": ("storage/1", "storage/2"),
            "FT_MAX_PDU": ("#define FT_MAX_PDU 253", ""),
            "fieldtag_plugin_entry": ("uint32_t host_abi_version", "void"),
        }
        found = self.breaks(self.edited(HERE / "v1", *cases.values()))
        for complaint in cases:
            self.assertIn(complaint, found)


class Proto(CopyTest):
    @staticmethod
    def lost(folder: Path) -> list[str]:
        import proto_facts  # Not at the top: the ABI's checks run without protobuf.
        present = set(proto_facts.facts(folder))
        return [fact for fact in (HERE / "v1/proto.txt").read_text().splitlines() if fact not in present]

    def test_all_of_version_1_is_still_there(self) -> None:
        self.assertEqual(self.lost(ROOT / "proto"), [])

    def test_additions_pass(self) -> None:
        grown = self.edited(ROOT / "proto", (r"(\nmessage \w+ \{)", r"\1 bool more = 999;"))
        self.assertEqual(self.lost(grown), [])

    def test_each_kind_of_break_is_found(self) -> None:
        for kind, pattern, replacement in [
            ("field", r"\n  string tag = \d+;", ""),
            ("field", r"\n  string tag = \d+;", "string tag = 999;"),
            ("field", r"\n  string tag =", "\n  bytes tag ="),
            ("field", r"\n  string tag =", "\n  repeated string tag ="),
            ("field", r"\n  string tag =", "\n  string label ="),
            ("enum", r"QUALITY_UNCERTAIN = \d+;", ""),
            ("rpc", r"\n  rpc .*;", ""),
            ("rpc", r"returns \(stream ", "returns ("),
        ]:
            lost = self.lost(self.edited(ROOT / "proto", (pattern, replacement)))
            self.assertEqual([fact.split()[0] for fact in lost], [kind], pattern)


if __name__ == "__main__":
    unittest.main()
