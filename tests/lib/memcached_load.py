"""Starts the given memcached command on a loopback port of its own, loads it, and prints totals."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

CLIENTS, BATCHES, BATCH = 8, 40, 25


def client(port, number):
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        stream = connection.makefile("rwb")

        def ask(request, lines):
            stream.write(request.encode())
            stream.flush()
            return [stream.readline().decode().strip() for _ in range(lines)]

        ask("add total 0 0 1\r\n0\r\n", 1)
        for batch in range(BATCHES):
            ask("incr total 1\r\n" * BATCH, BATCH)
            key, value = f"key{number}", f"{number}-{batch}"
            reply = ask(f"set {key} 0 0 {len(value)}\r\n{value}\r\nget {key}\r\n", 4)
            assert reply[2] == value, reply
        return int(ask("get total\r\n", 3)[1])


def await_port(server):
    """The server chooses a free port, and writes it to a file."""
    for _ in range(3000):
        assert server.poll() is None, "memcached has exited"
        if os.path.exists("port"):
            with open("port", encoding="ascii") as file:
                port = int(file.readline().split(":")[1])
            os.remove("port")
            return port
        time.sleep(0.02)
    raise TimeoutError("memcached has not started")


def main():
    os.mkdir("memcached")
    os.chdir("memcached")
    options = ["-l", "127.0.0.1", "-p", "-1", "-U", "0", "-t", "4", "-m", "16", "-c", "256"]
    options += ["-u", "root"] if os.geteuid() == 0 else []
    environment = {**os.environ, "MEMCACHED_PORT_FILENAME": "port"}
    with subprocess.Popen(sys.argv[1:] + options, env=environment) as server:
        try:
            port = await_port(server)
            with ThreadPoolExecutor(CLIENTS) as pool:
                total = max(pool.map(client, [port] * CLIENTS, range(CLIENTS)))
        finally:
            server.terminate()
    os.rmdir("../memcached")
    assert total == CLIENTS * BATCHES * BATCH, total
    print(total, server.returncode)


main()
