"""A client that shares no code with ours. Usage: peer.py STEP ADDRESS CA_FILE, with a token on stdin."""
import http.client
import sys
from pathlib import Path

import grpc  # type: ignore

PATIENCE = 60
Metadata = list[tuple[str, str]]


def standard_services(channel: grpc.Channel, metadata: Metadata) -> None:
    health = channel.unary_unary("/grpc.health.v1.Health/Check")(b"", PATIENCE, metadata)
    print("serving", health == b"\x08\x01")
    reflect = channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    list_services = b"\x3a\x01*"
    try:
        answers = b"".join(reflect(iter([list_services]), PATIENCE, metadata))
        print("reflection", b"fieldtag.v1.Fieldtag" in answers)
    except grpc.RpcError as error:
        print("reflection", error.code().name)


def many_streams(channel: grpc.Channel, metadata: Metadata) -> None:
    subscribe = channel.unary_stream("/fieldtag.v1.Fieldtag/Subscribe")
    streams = []
    try:
        for _ in range(200):
            stream = subscribe(b"\x0a\x03a.b", metadata=metadata)
            next(stream)
            streams.append(stream)
    except grpc.RpcError as error:
        print(len(streams), "streams, then", error.code().name)
    channel.unary_unary("/fieldtag.v1.Fieldtag/GetStatus")(b"", PATIENCE, metadata)
    print("status OK")


def main() -> None:
    step, address, ca_file = sys.argv[1:]
    if step == "metrics":
        connection = http.client.HTTPConnection(address, timeout=PATIENCE)
        connection.request("GET", "/metrics")
        print(connection.getresponse().read().decode())
        return
    token = sys.stdin.read()
    metadata = [("authorization", "Bearer " + token)] if token else []
    credentials = grpc.ssl_channel_credentials(Path(ca_file).read_bytes())
    with grpc.secure_channel(address, credentials, [("grpc.enable_http_proxy", 0)]) as channel:
        {"standard": standard_services, "streams": many_streams}[step](channel, metadata)


if __name__ == "__main__":
    main()
