"""Processes and addresses for the network tests. All traffic stays on loopback or in namespaces
made here; every process is started here and ended by its id."""
import atexit
import os
import queue
import signal
import socket
import subprocess
import sys
import threading
import time

signal.signal(signal.SIGALRM, lambda *_: sys.exit("the test ran out of time"))
signal.alarm(200)


def start(command, **more):
    """A pipeline in a process group of its own, with its messages in a file."""
    log = open(f"log-{time.monotonic_ns()}", "w+b")
    process = subprocess.Popen(["bash", "-o", "pipefail", "-c", command], stderr=log,
                               start_new_session=True, **more)
    process.log = lambda: open(log.name).read()
    atexit.register(kill, process)
    return process


def kill(process, how=signal.SIGKILL):
    if process.poll() is None:
        os.killpg(process.pid, how)


def ends(process, status=0, within=25, saying=""):
    assert process.wait(within) == status and saying in process.log(), (process.args, process.returncode, process.log())


def until(condition, within=30):
    deadline = time.monotonic() + within
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def size(path):
    return os.path.getsize(path) if os.path.exists(path) else 0


def same(a, b):
    return size(a) > 0 and open(a, "rb").read() == open(b, "rb").read()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def loopback():
    return f"tcp://127.0.0.1:{free_port()}"


def relay(endpoint: str, round_trip: float) -> str:
    """A tunnel to a loopback endpoint, with this delay, and one round trip more for TCP's own
    handshake. It hangs up if nobody is behind it. Returns its endpoint."""
    entrance = socket.create_server(("127.0.0.1", 0))

    def spawn(work, *arguments) -> None:
        threading.Thread(target=work, args=arguments, daemon=True).start()

    def take(source: socket.socket, line: queue.Queue, earliest: float) -> None:
        data = b"first"
        while data:
            try:
                data = source.recv(1 << 20)
            except OSError:
                data = b""
            line.put((max(time.monotonic(), earliest) + round_trip / 2, data))

    def deliver(line: queue.Queue, sink: socket.socket) -> None:
        try:
            while True:
                due, data = line.get()
                time.sleep(max(0, due - time.monotonic()))
                if not data:
                    return sink.shutdown(socket.SHUT_WR)
                sink.sendall(data)
        except OSError:
            pass

    def serve() -> None:
        for _ in range(1000):
            client = entrance.accept()[0]
            try:
                server = socket.create_connection(("127.0.0.1", int(endpoint.rsplit(":", 1)[1])))
            except OSError:
                client.close()
                continue
            for source, sink, trips in (client, server, 1), (server, client, 1.5):
                line: queue.Queue = queue.Queue()
                spawn(take, source, line, time.monotonic() + trips * round_trip)
                spawn(deliver, line, sink)

    spawn(serve)
    return f"tcp://127.0.0.1:{entrance.getsockname()[1]}"


def three_hosts():
    """Namespaces a - b - c on 192.0.2.1/2 and 192.0.2.5/6. Returns their command prefixes."""
    def ip(*words):
        subprocess.run(["ip", *words], check=True)

    names = [f"tb-test-{os.getpid()}-{letter}" for letter in "abc"]
    for name in names:
        ip("netns", "add", name)
        atexit.register(ip, "netns", "delete", name)
    for i in 0, 1:
        ip("-n", names[i], "link", "add", "right", "type", "veth", "peer", "name", "left", "netns", names[i + 1])
        for name, device, host in (names[i], "right", 1), (names[i + 1], "left", 2):
            ip("-n", name, "address", "add", f"192.0.2.{4 * i + host}/30", "dev", device)
            ip("-n", name, "link", "set", device, "up")
    return [f"ip netns exec {name} " for name in names]
