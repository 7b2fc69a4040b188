"""make_help.py PROGRAM SECTION VERSION FOLDER: a manual page and bash completion, from --help."""
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

HEADING = re.compile(r"([A-Z][^:]*):$")
ENTRY = re.compile(r"  (\S.*?)(?: {2,}(\S.*))?$")


@dataclass
class Help:
    words: list[str]
    summary: str = ""
    usage: str = ""
    # The lines under each heading. Running text has an empty one.
    blocks: list[tuple[str, list[str]]] = field(default_factory=list)

    def commands(self) -> list[str]:
        lists = [lines for heading, lines in self.blocks if heading.endswith("ommands")]
        return [term.split()[0] for lines in lists for term, _ in entries(lines)]

    def options(self) -> Iterator[tuple[str, bool]]:
        """Each long option, and whether it takes a value."""
        for heading, lines in self.blocks:
            for term, _ in entries(lines) if heading not in ("", "Examples") else []:
                if option := re.match(r"(?:-\w, ?)?(--[\w-]+)( (?!Needs:|Excludes:))?", term):
                    yield option[1], option[2] is not None


def entries(lines: list[str]) -> list[tuple[str, str]]:
    """Terms and their meanings, which may go on in lines that are indented further."""
    found: list[tuple[str, str]] = []
    for line in lines:
        if entry := ENTRY.match(line):
            found.append((entry[1], entry[2] or ""))
        elif found:
            found[-1] = (found[-1][0], f"{found[-1][1]} {line.strip()}".strip())
    return found


def read_help(program: Path, words: list[str]) -> Iterator[Help]:
    """The help of a command, then of each command under it."""
    text = subprocess.check_output([str(program), *words, "--help"], encoding="utf-8")
    page = Help([program.name, *words])
    for line in filter(str.strip, text.splitlines()):
        if line.startswith("Usage: "):
            page.usage = line.removeprefix("Usage: ")
        elif not page.summary:
            page.summary = line
        elif heading := HEADING.match(line):
            page.blocks.append((heading[1], []))
        elif page.blocks and line.startswith(" ") == bool(page.blocks[-1][0]):
            page.blocks[-1][1].append(line)
        else:
            page.blocks.append(("", [line]))
    if not page.usage:
        raise ValueError(f"the help of {' '.join(page.words)} has no line that starts with 'Usage: '")
    yield page
    for command in page.commands():
        yield from read_help(program, [*words, command])


def roff(text: str) -> str:
    plain = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    return "\\&" + "".join(c if c.isascii() else f"\\[u{ord(c):04X}]" for c in plain)


def manual_body(page: Help) -> Iterator[str]:
    yield f".B {roff(page.usage)}\n.PP\n{roff(page.summary)}"
    for heading, lines in page.blocks:
        if not heading:
            yield ".PP\n" + "\n".join(roff(line.strip()) for line in lines)
        elif heading == "Examples":
            yield ".SS Examples\n.EX\n" + "\n".join(roff(line.strip()) for line in lines) + "\n.EE"
        else:
            yield f".SS {roff(heading)}"
            yield from (f".TP\n\\fB{roff(term)}\\fR\n{roff(meaning)}" for term, meaning in entries(lines))


def manual(pages: list[Help], section: str, version: str) -> Iterator[str]:
    name = pages[0].words[0]
    yield f'.TH {name.upper()} {section} "" "Fieldtag {version}"\n.ad l\n.nh'
    yield f".SH NAME\n{name} \\- {roff(pages[0].summary.rstrip('.'))[2:]}"
    for page in pages:
        yield ".SH " + ("SYNOPSIS" if page is pages[0] else roff(" ".join(page.words).upper()))
        yield from manual_body(page)


def completion(pages: list[Help]) -> Iterator[str]:
    name = pages[0].words[0]
    function = "_" + name.replace("-", "_")
    yield f"# Bash completion, made from {name} --help.\n{function}() {{\n  local -A offers valued"
    for page in pages:
        # The program's own options are also taken after a command.
        options = dict([*pages[0].options(), *page.options()])
        yield f"  offers['{' '.join(page.words)}']='{' '.join([*page.commands(), *options])}'"
        yield f"  valued['{' '.join(page.words)}']=' {' '.join(o for o in options if options[o])} '"
    yield f"""  local path={name} word previous=
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    [[ ${{valued[$path]}} != *" $previous "* && -n ${{offers["$path $word"]-}} ]] && path+=" $word"
    previous=$word
  done
  COMPREPLY=()
  [[ ${{valued[$path]}} == *" $previous "* ]] && return
  for word in ${{offers[$path]}}; do
    [[ $word == "$2"* && ($word != -* || $2 == -*) ]] && COMPREPLY+=("$word")
  done
  return 0
}}
complete -o default -F {function} {name}"""


def main(program: str, section: str, version: str, folder: str) -> None:
    pages = list(read_help(Path(program), []))
    name = Path(program).name
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, f"{name}.{section}").write_text("\n".join(manual(pages, section, version)) + "\n")
    Path(folder, f"{name}.bash").write_text("\n".join(completion(pages)) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
