"""What farm.bats makes and checks in Python."""
import os
import signal

import numpy as np

from model import SANITIZED, sh
from net import ends, kill, loopback, same, size, start, until


def check_workers_come_and_go():
    rng, endpoint = np.random.default_rng(1), loopback()
    blocks = 10000 if SANITIZED else 100000
    source = f"tb-synth --target 33,66 --target 39,71 --blocks {blocks} --emit snapshots <design.tb"
    stage = "tb-fold | tb-esprit --targets 2"
    sh(f"{source} | {stage} | tb-print >wanted.csv")
    join = lambda: start(f"exec tb-farm --join {endpoint} --run '{stage}'")
    workers = [join(), join()]
    farm = start(f"{source} | tb-farm --listen {endpoint} | tb-print >got.csv")
    for turn in range(20):
        until(lambda: size("got.csv") > size("wanted.csv") * (turn + rng.random()) / 24, 60)
        assert farm.poll() is None
        kill(workers.pop(rng.integers(len(workers))), [signal.SIGKILL, signal.SIGTERM][turn % 2])
        workers.append(join())
    ends(farm, within=120)
    assert same("got.csv", "wanted.csv")


def check_stalled_worker_is_replaced():
    join = lambda: start(f"exec tb-farm --join ipc://farm.sock --timeout 1 --wait 20 --run '{os.environ['TRAPPED']}'")
    farm = start("{ head -c 30000 source.tb; while [ ! -e go ]; do sleep 0.01; done; tail -c +30001 source.tb; } | "
                 "tb-farm --listen ipc://farm.sock --timeout 1 --wait 20 | tb-print >got.csv")
    stopped = join()
    until(lambda: size("got.csv") > 500)
    kill(stopped, signal.SIGSTOP)
    open("go", "w")
    others = join(), join()
    ends(farm, saying="silent for longer than --timeout")
    assert same("got.csv", "wanted.csv") and os.path.exists("hung")
    for worker in others:
        ends(worker, within=10)


def check_fatal_block_goes_on_empty():
    worker = start(f"tb-farm --join ipc://farm.sock --run '{os.environ['TRAPPED']}'")
    farm = start("tb-farm --listen ipc://farm.sock --block-timeout 2 <source.tb | tb-print >got.csv")
    ends(farm, saying="block 123 killed or hung 3 workers"), ends(worker)
    assert same("got.csv", "rest.csv")
    assert "_exit" not in os.environ["ACTION"] or "ended early, with exit status" in farm.log()


def check_concatenated_cut_and_linked_streams():
    join = lambda: start("tb-farm --join ipc://farm.sock --run 'tb-mfilter | tb-ml'")
    for process in [join(), start("tb-cat --out @ipc://in.sock <source.tb"), start("tb-print --in @ipc://out.sock >got.csv"),
                    start("tb-farm --in ipc://in.sock --out ipc://out.sock --listen ipc://farm.sock")]:
        ends(process)
    assert same("got.csv", "wanted.csv")
    worker = join()
    ends(start("tb-farm --listen ipc://farm.sock <cut.tb | tb-print >got.csv"), 1, saying="the stream is cut")
    ends(worker, 1, saying="the stream is cut")
    assert open("got.csv").readlines() == open("wanted.csv").readlines()[:-1]


def check_wrong_workers_are_errors():
    farm = lambda flags="": start(f"tb-farm --listen ipc://farm.sock {flags} <source.tb >got.tb")
    join = lambda run: start(f"tb-farm --join ipc://farm.sock --wait 3 --run '{run}'")
    ends(farm("--wait 0.5"), 1, saying="no worker has been there")
    running = farm("--wait 2"), join("no-such-tool")
    ends(running[1], 1, saying="no output 3 times"), ends(running[0], 1)
    running = farm(), join("tb-fold | tb-esprit --targets 9")
    ends(running[0], 1, saying="times in a row"), ends(running[1], 1, saying="can identify at most")

    slow = start("{ head -c 9000 source.tb; while [ ! -e go ]; do sleep 0.01; done; tail -c +9001 source.tb; } | "
                 "tb-farm --listen ipc://farm.sock >late.tb")
    first = join("tb-ml")
    until(lambda: size("late.tb") > 0)
    difference = 'command is "tb-ml --targets 2", the first\'s is "tb-ml". All must have the same --run'
    ends(join("tb-ml --targets 2"), 1, saying=difference)
    open("go", "w")
    ends(slow, saying=difference), ends(first)


def check_pipeline_after_the_end():
    cases = [("tb-ml; exec >&-; sleep 2.5; touch finished", "", 0, ""), ("tb-ml; exit 7", "", 1, "ended with exit status 7"),
             ("tb-ml; kill -9 $$", "", 1, "ended with signal 9"), ("tb-ml; sleep 30", "--timeout 1 --wait 20", 0, "is killed")]
    workers = [start(f"exec tb-farm --join ipc://{i}.sock {case[1]} --run '{case[0]}'") for i, case in enumerate(cases)]
    for i in range(len(cases)):
        ends(start(f"tb-farm --listen ipc://{i}.sock <source.tb >got.tb"))
    for worker, (_, _, status, words) in zip(workers, cases):
        ends(worker, status, 10, words)
    assert os.path.exists("finished") and workers[0].log() == ""
