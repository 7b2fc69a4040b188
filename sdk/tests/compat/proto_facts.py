#!/usr/bin/python3
"""Prints what a client relies on in the protos under a folder: their descriptor, as one fact a line."""
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator

from google.protobuf import descriptor_pb2  # type: ignore


def enum_facts(scope: str, enum: Any) -> Iterator[str]:
    for value in enum.value:
        yield f"enum {scope}.{enum.name} {value.number} {value.name}"


def message_facts(scope: str, message: Any) -> Iterator[str]:
    name = f"{scope}.{message.name}"
    yield f"message {name}"
    for field in message.field:
        kind = field.type_name.lstrip(".") or field.Type.Name(field.type).removeprefix("TYPE_").lower()
        label = "repeated" if field.label == field.LABEL_REPEATED else "single"
        if field.HasField("oneof_index"):
            oneof = message.oneof_decl[field.oneof_index].name
            label = "optional" if field.proto3_optional else f"oneof:{oneof}"
        yield f"field {name} {field.number} {field.name} {field.json_name} {label} {kind}"
    for enum in message.enum_type:
        yield from enum_facts(name, enum)
    for nested in message.nested_type:
        yield from message_facts(name, nested)


def file_facts(file: Any) -> Iterator[str]:
    yield f"file {file.name} {file.package}"
    for enum in file.enum_type:
        yield from enum_facts(file.package, enum)
    for message in file.message_type:
        yield from message_facts(file.package, message)
    for service in file.service:
        for rpc in service.method:
            takes = "stream " * rpc.client_streaming + rpc.input_type.lstrip(".")
            gives = "stream " * rpc.server_streaming + rpc.output_type.lstrip(".")
            yield f"rpc {file.package}.{service.name} {rpc.name} ({takes}) returns ({gives})"


def facts(folder: Path) -> list[str]:
    protos = sorted(str(proto) for proto in folder.glob("fieldtag/v1/*.proto"))
    with tempfile.NamedTemporaryFile() as out:
        subprocess.run(["protoc", f"-I{folder}", f"--descriptor_set_out={out.name}", *protos], check=True)
        descriptor = descriptor_pb2.FileDescriptorSet.FromString(Path(out.name).read_bytes())
    return [fact for file in descriptor.file for fact in file_facts(file)]


if __name__ == "__main__":
    print("\n".join(facts(Path(sys.argv[1]))))
