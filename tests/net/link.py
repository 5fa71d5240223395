"""What link.bats makes and checks in Python."""
import itertools
import os
import signal
import socket
import subprocess
import threading
import time

import numpy as np

from model import SANITIZED, frames, sh, signals
from net import ends, free_port, kill, loopback, relay, same, size, start, three_hosts, until


def check_bytes_of_a_pipe():
    endpoints = ["ipc://a.sock", loopback(), f"tcp://localhost:{free_port()}"]
    if "00000000000000000000000000000001" in (open("/proc/net/if_inet6").read() if os.path.exists("/proc/net/if_inet6") else ""):
        endpoints.append(f"tcp://[::1]:{free_port()}")
    for endpoint in endpoints:
        for out, into in ("@", ""), ("", "@"):
            sides = start(f"tb-cat --out '{out}{endpoint}' <source.tb"), start(f"tb-cat --in '{into}{endpoint}' >got.tb")
            for side in sides:
                ends(side, within=20)
            assert same("got.tb", "piped.tb"), endpoint
    assert not os.path.exists("a.sock")


def check_three_hosts():
    a, b, c = three_hosts()
    def stages(timeout, feed="cat source.tb", last="cat"):
        flags = f"--insecure --timeout {timeout} --wait 20"
        return [f"{feed} | {a} tb-cat --out @tcp://192.0.2.1:7001 {flags}",
                f"{b} tb-mfilter --in tcp://192.0.2.1:7001 --out 'tcp://*:7002' {flags}",
                f"{c} tb-fold --in tcp://192.0.2.5:7002 {flags} | {last} | tb-esprit --targets 2 | tb-print >got.csv"]
    def finish(running):
        for process in running:
            ends(process)
        assert same("got.csv", "wanted.csv")
        os.remove("got.csv")
    for order in itertools.permutations(stages(5)):
        finish([(start(stage), time.sleep(0.15))[0] for stage in order])
    finish([start(stage) for stage in stages(1.5, last="{ sleep 4; cat; }")])

    paced = "{ head -c 9000000 source.tb; while [ ! -e go ]; do sleep 0.01; done; tail -c +9000001 source.tb; }"
    running = [start(stage) for stage in stages(6, paced)]
    until(lambda: size("got.csv") > 1000)
    sh(f"{b} ip link set left down; touch go")
    time.sleep(2.5)  # long enough for the connection to be given up, with its data in flight
    assert size("got.csv") < size("wanted.csv") / 2
    sh(f"{b} ip link set left up")
    finish(running)


def check_breaking_connections():
    port, rng, breaks = free_port(), np.random.default_rng(1), []
    proxy = socket.create_server(("127.0.0.1", 0))
    def copy(source, sink, limit):
        try:
            while (data := source.recv(65536)) and (limit := limit - len(data)) > 0:
                sink.sendall(data)
            source.shutdown(socket.SHUT_RDWR), sink.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass
    def serve():
        for _ in range(500):
            client = proxy.accept()[0]
            try:
                server = socket.create_connection(("127.0.0.1", port))
            except OSError:
                client.close()
                continue
            breaks.append(1)
            threading.Thread(target=copy, args=(client, server, 1e9), daemon=True).start()
            threading.Thread(target=copy, args=(server, client, rng.integers(1e5, 5e6)), daemon=True).start()
    threading.Thread(target=serve, daemon=True).start()
    writer = start(f"tb-cat --out @tcp://127.0.0.1:{port} --timeout 8 <source.tb")
    reader = start(f"tb-mfilter --in tcp://127.0.0.1:{proxy.getsockname()[1]} --timeout 8 | tb-fold | tb-esprit --targets 2 | tb-print >got.csv")
    ends(writer), ends(reader)
    assert same("got.csv", "wanted.csv") and len(breaks) > 8


def check_slow_reader():
    writer = start("/usr/bin/time -f %M -o writer tb-synth --blocks 10000 --out @ipc://a.sock --timeout 1 --wait 20 <design.tb")
    reader = start("/usr/bin/time -f %M -o reader tb-cat --in ipc://a.sock --timeout 1 --wait 20 | { sleep 2.5; cat >/dev/null; }")
    time.sleep(2)
    assert writer.poll() is None
    ends(writer), ends(reader)
    assert SANITIZED or max(int(open(name).read()) for name in ("writer", "reader")) < 30000
    writer = start("tb-cat --out @ipc://a.sock --wait 0.5 <design.tb")
    ends(writer, 1, saying="no reader appeared")


def check_killed_peer():
    for source in "tb-synth --blocks 1e9 --in design.tb", "tb-cat < <(cat open.tb; exec sleep 20 2>&-)":
        for victim in 0, 1:
            endpoint = loopback()
            sides = [start(f"exec {source} --out @{endpoint} --timeout 1 --wait 20"),
                     start(f"exec tb-cat --in {endpoint} --timeout 1 --wait 20", stdout=subprocess.PIPE)]
            sides[1].stdout.read(1000)  # and no more, so that a busy stream is blocked
            kill(sides[victim])
            ends(sides[1 - victim], 1, within=3, saying="silent for 1 s")
    for command in "tb-cat --in @ipc://a.sock", "tb-farm --listen ipc://a.sock <open.tb", "tb-synth --blocks 1e9 --out @ipc://a.sock <design.tb":
        process = start("exec " + command)
        until(lambda: os.path.exists("a.sock"))
        time.sleep(0.1)
        kill(process, signal.SIGINT)
        ends(process, -signal.SIGINT, within=2)
        assert not os.path.exists("a.sock")


def check_failures_cross_the_link():
    def chain(source, last):
        return [start(f"tb-cat --out @ipc://a.sock <{source}"), start("tb-mfilter --in ipc://a.sock --out @ipc://b.sock"), start(last)]
    running = chain("cut.tb", "tb-ml --in ipc://b.sock | tb-print >got.csv")
    for process in running:
        ends(process, 1, 20, "the stream is cut at byte")
    assert len(open("got.csv").readlines()) == 1 + 2 * 4
    for process in chain("source.tb", "tb-esprit --in ipc://b.sock"):
        ends(process, 1, 20, 'put "tb-fold" before it')
    for process in chain("source.tb", "tb-cat --in ipc://b.sock | head -c 10 >/dev/null"):
        assert process.wait(20) in (141, -signal.SIGPIPE) and process.log() == ""


def check_keys_keep_strangers_out():
    for serving, asking in ("tb-cat <source.tb --out", "tb-cat >got.tb --in"), ("tb-cat >got.tb --in", "tb-cat <source.tb --out"):
        endpoint = loopback()
        server = start(f"{serving} @{endpoint} --key server.key --allow friend.pub")
        for keys, words in [("", "uses keys, but we have none"), ("--key stranger.key --server-key server.pub", "refuses our key"),
                            ("--key friend.key --server-key stranger.pub", "does not have the key in --server-key")]:
            ends(start(f"{asking} {endpoint} {keys} --wait 100"), 1, within=10, saying=words)
            assert size("got.tb") == 0
        ends(start(f"{asking} {endpoint} --key friend.key --server-key server.pub"))
        ends(server, saying="its key is not in --allow")
        assert server.log().count("has the wrong --server-key") == 1
        assert sh("tb-mfilter <got.tb | tb-fold | tb-esprit --targets 2 | tb-print") == open("wanted.csv", "rb").read()
        os.remove("got.tb")


def check_faults_of_keys_through_a_tunnel():
    right, wrong = "--key friend.key --server-key server.pub", "--key friend.key --server-key friend.pub"
    for serving, good, faults in [("", "", {right: "uses no keys, but we do"}),
                                  ("--key server.key --allow friend.pub", right, {"": "uses keys, but we have none", wrong: "does not have the key"})]:
        endpoint = loopback()
        tunnel = relay(endpoint, 0.05)
        early = start(f"tb-cat --in {tunnel} {good} >got.tb")
        time.sleep(0.5)
        server = start(f"exec tb-cat --out @{endpoint} {serving}", stdin=subprocess.PIPE)
        for keys, words in faults.items():
            ends(start(f"tb-cat --in {tunnel} {keys} --wait 100"), 1, within=10, saying=words)
            ends(start(f"tb-farm --join {tunnel} --run cat {keys} --wait 100"), 1, within=10, saying=words)
        server.communicate(open("radar.tb", "rb").read())
        ends(server), ends(early)


def check_long_round_trip():
    running = []
    for name, serving, asking in ("plain", "", ""), ("keyed", "--key server.key --allow friend.pub", "--key friend.key --server-key server.pub"):
        link, farm, live = loopback(), loopback(), loopback()
        running += [start(f"tb-print --in @{link} {serving} >link-{name}.csv"),
                    start(f"tb-farm --listen {farm} {serving} <source.tb | tb-print >farm-{name}.csv"),
                    start(f"until [ -s view-{name}.tb ]; do cat source.tb; sleep 0.25; done | tb-cat --publish {live} {serving} >all-{name}.tb")]
        running += [start(f"tb-ml --out {relay(link, 2)} {asking} <source.tb"),
                    start(f"tb-farm --join {relay(farm, 2)} {asking} --run tb-ml"),
                    start(f"tb-cat --in {relay(live, 2)} {asking} >view-{name}.tb")]
    for process in running:
        ends(process, within=60)
    for name in "plain", "keyed":
        assert open(f"link-{name}.csv", "rb").read() == open(f"farm-{name}.csv", "rb").read() == sh("tb-ml <source.tb | tb-print")
        assert frames(f"view-{name}.tb")[-1]["kind"] == "end"


def check_signal_is_told_to_the_peer():
    idle = "< <(cat open.tb; exec sleep 20 2>&-)"
    for first, second in [(f"tb-cat --out @ipc://a.sock {idle}", "tb-cat --in ipc://a.sock"),
                          ("tb-synth --blocks 1e9 --in radar.tb --out @ipc://a.sock", "tb-cat --in ipc://a.sock"),
                          ("tb-farm --join ipc://a.sock --run cat", f"tb-farm --listen ipc://a.sock {idle}")]:
        for victim, how in (0, signal.SIGTERM), (1, signal.SIGINT), (1, signal.SIGHUP):
            sides = [start("exec " + first), start("exec " + second, stdout=subprocess.PIPE)]
            sides[1].stdout.read(1000)
            time.sleep(0.1)  # for a busy stream to fill the window
            sides[victim].send_signal(how)
            ends(sides[victim], -how, within=2)
            if "farm" in first and victim == 0:  # a farm goes on without the worker
                until(lambda: f"ended by {how.name}" in sides[1].log(), 5)
                kill(sides[1], signal.SIGTERM), sides[1].wait()
            else:
                sides[1].communicate(timeout=5)
                ends(sides[1 - victim], 1, within=5, saying=f"ended by {how.name}")


def check_ipc_bind_replaces_only_stale():
    socket.socket(socket.AF_UNIX).bind("a.sock")
    first = start("tb-radar --grid 2x2 --out @ipc://a.sock")
    until(lambda: socket.socket(socket.AF_UNIX).connect_ex("a.sock") == 0)
    ends(start("tb-radar --grid 3x3 --out @ipc://a.sock"), 1, saying="another process listens")
    assert sh("tb-print --in ipc://a.sock").splitlines()[1].startswith(b"4,4,")
    ends(first)


def check_garbage_does_not_disturb():
    import zmq
    rng, port, context = np.random.default_rng(1), free_port(), zmq.Context()
    endpoint = f"tcp://127.0.0.1:{port}"
    reader = start(f"tb-mfilter --in @{endpoint} | tb-fold | tb-esprit --targets 2 | tb-print >got.csv")
    writer = start(f"{{ head -c 1000000 source.tb; while [ ! -e go ]; do sleep 0.01; done; tail -c +1000001 source.tb; }} | tb-cat --out {endpoint}")
    until(lambda: size("got.csv") > 0)
    ends(start(f"tb-cat --out {endpoint} <source.tb"), 1, saying="it has a peer already")
    ends(start(f"tb-cat --in {endpoint}"), 1, saying="a reader cannot talk to a reader")
    for round in range(6):
        with socket.create_connection(("127.0.0.1", port)) as raw:
            raw.sendall(rng.bytes(3000))
        if round == 5:  # the last garbage meets the rest of the stream, which may end at any time
            open("go", "w")
        with context.socket(zmq.DEALER if round else zmq.PUSH) as other:
            other.linger, other.sndtimeo = 100, 500
            other.connect(endpoint)
            try:
                for _ in range(100):
                    other.send(b"TBL1" + bytes(rng.integers(0, 4, 4, "u1")) + rng.bytes(rng.integers(0, 200)))
                    other.send_multipart([rng.bytes(60), b"", rng.bytes(9)])
                other.send(bytes(3_000_000))
            except zmq.Again:
                pass
    ends(writer), ends(reader)
    assert same("got.csv", "wanted.csv")


def check_late_viewers():
    publisher = start("{ head -c 1000000 source.tb; while [ ! -e go ]; do sleep 0.01; done; tail -c +1000001 source.tb; } | "
                      "tb-cat --publish ipc://live.sock >relayed.tb")
    until(lambda: size("relayed.tb") > 900000)
    quick = start("tb-cat --in ipc://live.sock >quick.tb")
    stuck = start("tb-cat --in ipc://live.sock | { while [ ! -e done ]; do sleep 0.01; done; cat >stuck.tb; }")
    time.sleep(1)
    open("go", "w")
    ends(publisher)
    open("done", "w")
    source = {f["index"]: f["data"] for f in frames("source.tb")[1:-1]}
    for viewer, name in (quick, "quick.tb"), (stuck, "stuck.tb"):
        ends(viewer, saying="blocks of the live stream were missed")
        header, *blocks, end = frames(name)
        assert header["kind"] == "header" and end["blocks"] == len(blocks) > 0 and blocks[0]["missed"] == blocks[0]["index"] > 0
        assert len(blocks) + sum(f.get("missed", 0) for f in blocks + [end]) == 3000
        assert all(b["data"] == source[b["index"]] for b in blocks)
    assert len(blocks) < 1000 and frames("relayed.tb")[-1]["blocks"] == 3000


def check_publisher_ends_with_its_stream():
    ends(start("tb-cat --publish ipc://live.sock <source.tb >relayed.tb"), within=5)
    publisher = start("exec tb-cat --publish ipc://live.sock >relayed.tb", stdin=subprocess.PIPE)
    viewer = start("tb-cat --in ipc://live.sock >seen.tb")
    for _ in range(500):  # viewers are taken in as the stream moves
        publisher.stdin.write(open("source.tb", "rb").read()), publisher.stdin.flush()
        if size("seen.tb") > 0:
            break
        time.sleep(0.02)
    publisher.stdin.close()
    ends(publisher, within=5), ends(viewer, within=5)
    assert frames("seen.tb")[-1]["kind"] == "end"


def check_stuck_viewer_holds_nothing_up():
    publisher = start("exec tb-cat --publish ipc://live.sock >/dev/null", stdin=subprocess.PIPE)
    quick, stopped = [start(f"exec tb-cat --in ipc://live.sock >{name}.tb") for name in ("quick", "stopped")]
    stuck = start("tb-cat --in ipc://live.sock | { head -c 1 >stuck.tb; head -c 1000000 >begun.tb;"
                  " until [ -e go ]; do sleep 0.02; done; cat >/dev/null; }")
    def feed(path):
        publisher.stdin.write(open(path, "rb").read()), publisher.stdin.flush()
    until(lambda: feed("small.tb") or min(size(name + ".tb") for name in ("quick", "stopped", "stuck")) > 0)
    kill(stopped, signal.SIGSTOP)
    assert size("large.tb") > 3 * 6e6  # each block is more than the window
    feed("large.tb")
    until(lambda: size("begun.tb") == 1000000)  # it holds a large block, and has asked for the next
    time.sleep(0.5), feed("large.tb")
    publisher.stdin.close()
    ends(publisher, within=8), ends(quick)
    assert frames("quick.tb")[-1]["kind"] == "end"
    open("go", "w")
    ends(stuck, 1, 10, "did not wait for this viewer")


def check_stuck_viewer_skips_streams():
    publisher = start("exec tb-cat --publish ipc://live.sock >all.tb", stdin=subprocess.PIPE)
    viewer = start("tb-cat --in ipc://live.sock | { dd bs=1 count=1 status=none; until [ -e go ]; do sleep 0.02; done; cat; } >seen.tb")
    one = open("one.tb", "rb").read()
    until(lambda: (publisher.stdin.write(one), publisher.stdin.flush()) and size("seen.tb") > 0)
    publisher.communicate(one * 3000)
    ends(publisher)
    open("go", "w")
    ends(viewer)
    seen, everything = frames("seen.tb"), frames("all.tb")
    count = lambda kind, frames: sum(f["kind"] == kind for f in frames)
    assert count("header", seen) == count("end", seen) < 1000
    assert 2 * 3000 <= count("block", seen) + sum(f.get("missed", 0) for f in seen) <= count("block", everything)


def check_gnu_radio_sink():
    import zmq
    rng = np.random.default_rng(1)
    x = (rng.standard_normal((1000, 4, 2)) @ [1, 1j]).astype("c8")
    for kind, flags in (zmq.PUSH, "--blocks 10"), (zmq.XPUB, "--socket sub --timeout 1 --wait 20"):
        with zmq.Context().socket(kind) as sink:
            sink.linger = sink.sndtimeo = sink.rcvtimeo = 20000
            port = sink.bind_to_random_port("tcp://127.0.0.1")
            importer = start(f"tb-import tcp://127.0.0.1:{port} --pulses 100 {flags} <radar.tb >a.tb")
            if kind == zmq.XPUB:
                sink.recv()
            for piece in np.split(x.ravel(), np.sort(rng.integers(0, x.size, 30))):
                sink.send(piece.tobytes())
            ends(importer)
        assert np.array_equal(signals("a.tb")[:, 0].transpose(0, 2, 1).reshape(-1, 4), x)
