"""A TCP relay on loopback that can be cut."""

import select
import socket
import socketserver
import threading
from contextlib import suppress


class Cable(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, far_port: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.port, self._far_port, self._cuts = self.server_address[1], far_port, 0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def cut(self) -> None:
        """Drop every open connection, with whatever is on its way."""
        self._cuts += 1

    def finish_request(self, near: socket.socket, address: object) -> None:
        cuts = self._cuts
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._far_port)) as far:
            while cuts == self._cuts:
                for end in select.select([near, far], [], [], 0.05)[0]:
                    if not (data := end.recv(65536)) or cuts != self._cuts:
                        return
                    (far if end is near else near).sendall(data)

    def __exit__(self, *error: object) -> None:
        self.shutdown()
        self.server_close()
