"""A loopback relay that stands for a cable: it cuts its connections at SIGUSR1.

Argument: a file with the port to forward to. While that is empty, connections are closed at once.
"""

import asyncio
import signal
import sys
from pathlib import Path

open_ends: set[asyncio.StreamWriter] = set()


async def pump(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    open_ends.add(sink)
    try:
        while data := await source.read(65536):
            sink.write(data)
    finally:
        open_ends.discard(sink)
        sink.close()


async def forward(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        port = int(Path(sys.argv[1]).read_text())
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(pump(reader, far_writer), pump(far_reader, writer))
    except (OSError, ValueError):
        writer.close()


def cut() -> None:
    for end in list(open_ends):
        end.close()


async def main() -> None:
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, cut)
    server = await asyncio.start_server(forward, "127.0.0.1", 0)
    print("relay on", server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main())
