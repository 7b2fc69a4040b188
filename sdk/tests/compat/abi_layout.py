"""Turns the frozen ABI headers into C++ assertions that the present headers must meet."""
import re
from pathlib import Path

STRUCT = re.compile(r"typedef struct (\w+) \{(.*?)\} \1;", re.S)
UNION = re.compile(r"union \{(.*?)\} (\w+);", re.S)
MEMBER = re.compile(r"\(\*(\w+)\)\(|(\w+)$")


def read_headers(folder: Path) -> str:
    text = "\n".join(header.read_text() for header in sorted(folder.glob("*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def members(body: str) -> list[str]:
    names = [f"{union[2]}.{name}" for union in UNION.finditer(body) for name in members(union[1])]
    for declaration in UNION.sub("", body).split(";")[:-1]:
        member = MEMBER.search(declaration.strip())
        if member is None:
            raise ValueError(f"cannot read the member {declaration!r}")
        names.append(member[1] or member[2])
    return names


def holds(condition: str, complaint: str) -> str:
    return f'static_assert({condition}, "{complaint}");'


def struct_assertions(name: str, body: str, present_body: str) -> list[str]:
    old = f"frozen_{name}"
    kept = members(body)
    lines = [f"struct {old} {{{body}}};"]
    for member in kept:
        same_place = f"offsetof({old}, {member}) == offsetof({name}, {member})"
        lines.append(holds(same_place, f"{name}.{member} moved"))
        same_type = f"std::is_same_v<decltype({old}{{}}.{member}), decltype({name}{{}}.{member})>"
        lines.append(holds(same_type, f"{name}.{member} changed its type"))
    for member in members(present_body):
        if member not in kept:
            # An old plugin's size covers its padding, where it leaves anything.
            fits = f"offsetof({name}, {member}) >= sizeof({old})" if kept[0] == "size" else "false"
            lines.append(holds(fits, f"{name}.{member} was added where an old plugin has other bytes"))
    return lines


def constant_assertions(text: str) -> list[str]:
    constants = re.findall(r"^#define (FT_\w+) +(\S.*)$", text, re.M)
    for body in re.findall(r"enum \{(.*?)\}", text, re.S):
        for entry in filter(str.strip, body.split(",")):
            name, value = entry.split("=")
            constants.append((name.strip(), value.strip()))
    lines = []
    for name, value in constants:
        wanted = f"std::string_view({value})" if value.startswith('"') else f"({value})"
        lines.append(holds(f"{name} == {wanted}", f"{name} changed its value"))
    return lines


def assertions(frozen: Path, present: Path) -> str:
    """Both are folders that hold the headers."""
    text = read_headers(frozen)
    present_bodies = dict(STRUCT.findall(read_headers(present)))
    lines = ["#include <string_view>", "#include <type_traits>"]
    lines += [f"#include <fieldtag/abi/{header.name}>" for header in sorted(frozen.glob("*.h"))]
    for name, body in STRUCT.findall(text):
        lines += struct_assertions(name, body, present_bodies.get(name, ""))
    # A second declaration with C linkage compiles only if it agrees with the first.
    lines += [f'extern "C" {entry}' for entry in re.findall(r"const ft_plugin\* \w+\(.*?\);", text)]
    return "\n".join(lines + constant_assertions(text)) + "\n"
