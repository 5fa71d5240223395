"""Processes and addresses for the network tests. All traffic stays on loopback or in namespaces
made here; every process is started here and ended by its id."""
import atexit
import os
import signal
import socket
import subprocess
import sys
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
