"""Commands on a terminal of their own."""
import contextlib
import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios


class Terminal:
    def __init__(self, command, columns=80, rows=24, **more):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
        self.process = subprocess.Popen(["bash", "-o", "pipefail", "-c", command], start_new_session=True,
                                        **{"stdin": subprocess.DEVNULL, "stdout": slave, "stderr": slave, **more})
        os.close(slave)
        self.text = ""

    def __enter__(self):
        return self

    def __exit__(self, *details):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self.master)

    def read(self):
        """False at the end."""
        assert select.select([self.master], [], [], 90)[0], self.text[-2000:]
        try:
            self.text += os.read(self.master, 65536).decode(errors="replace")
        except OSError:
            return False
        return True

    def until(self, pattern):
        while not (match := re.search(pattern, self.text)):
            assert self.read(), self.text[-2000:]
        return match

    def rest(self):
        while self.read():
            pass
        assert self.process.wait() == 0, self.text[-2000:]
        return self.text


def shown(command, **size):
    with Terminal(command, **size) as terminal:
        return terminal.rest().splitlines()
