"""Asks a host's health and reflection services, with requests spelled out by hand."""
import sys

import grpc

channel = grpc.insecure_channel(sys.argv[1], options=[("grpc.enable_http_proxy", 0)])
serving = b"\x08\x01"
assert channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=60) == serving
list_services = b"\x3a\x00"
reflect = channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
assert b"fieldtag.v1.Fieldtag" in next(reflect(iter([list_services]), timeout=60))
