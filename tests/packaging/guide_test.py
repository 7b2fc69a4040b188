"""The guide shows only code that is built and tested."""
import re
import unittest

from support import ROOT

BLOCK = re.compile(r"(?:<!-- from (\S+) -->\n)?```(?:cpp|c|cmake)\n(.*?)```", re.S)


def strays(guide: str) -> list[str]:
    """The blocks of code that name no file, or are not in the file that they name."""
    return [code for path, code in BLOCK.findall(guide) if not path or code not in (ROOT / path).read_text()]


class Guide(unittest.TestCase):
    guide = (ROOT / "docs/writing-a-plugin.md").read_text()
    driver = (ROOT / "sdk/template/driver.cpp").read_text()

    def test_each_block_of_code_is_in_the_file_that_it_names(self) -> None:
        self.assertEqual(strays(self.guide), [])

    def test_a_changed_or_unnamed_block_is_found(self) -> None:
        self.assertEqual(len(strays(self.guide.replace("input(2)", "input(5)"))), 1)
        self.assertEqual(strays("```cpp\nint x;\n```"), ["int x;\n"])

    def test_the_whole_driver_is_shown_and_is_under_60_lines(self) -> None:
        self.assertIn(self.driver, self.guide)
        self.assertLess(len(self.driver.splitlines()), 60)


if __name__ == "__main__":
    unittest.main()
