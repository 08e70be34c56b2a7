"""Starts and stops the processes of a graph where `ros2 launch` is not installed."""

import fcntl
import json
import os
import random
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from wavehold.ros.graph import NODE_ENVIRONMENT, PARENT_VARIABLE, Process

_GRACE_S = 8.0


class NodeFailedError(RuntimeError):
    """A node ended before the run did."""


class RunningGraph:
    """The processes of a graph. Leaving the context ends them all, the recorder last."""

    def __init__(
        self,
        graph: Sequence[Process],
        logs: Path,
        environment: Mapping[str, str],
        namespace: str = "",
    ) -> None:
        self._graph, self._logs, self._namespace = graph, logs, namespace
        self._environment = {
            **os.environ,
            **NODE_ENVIRONMENT,
            **environment,
            PARENT_VARIABLE: str(os.getpid()),
            "ROS_LOG_DIR": str(logs.resolve() / "ros"),
        }
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "RunningGraph":
        self._logs.mkdir(parents=True, exist_ok=True)
        try:
            for process in self._graph:
                self._start(process)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def finished(self) -> bool:
        """Whether the run is over. Raises `NodeFailedError` if a node ended when it should not."""
        for process in self._graph:
            code = self.children[process.name].poll()
            if code == 0 and process.ends_run:
                return True
            if code is not None:
                log = self._logs / f"{process.name}.log"
                last = log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise NodeFailedError(f"the {process.name} node ended ({code}): {last} (see {log})")
        return False

    def stop(self) -> None:
        recorders = [child for name, child in self.children.items() if name == "recorder"]
        for group in ([c for c in self.children.values() if c not in recorders], recorders):
            for child in group:
                child.send_signal(signal.SIGTERM)
            deadline = time.monotonic() + _GRACE_S
            for child in group:
                try:
                    child.wait(max(0.0, deadline - time.monotonic()))
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait()

    def _start(self, process: Process) -> None:
        arguments = ["--ros-args", "-r", f"__ns:=/{self._namespace.strip('/')}"]
        for name, value in process.parameters.items():
            arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        with (self._logs / f"{process.name}.log").open("wb") as log:
            # In its own group a node does not get the terminal's Ctrl-C, so we choose the order.
            self.children[process.name] = subprocess.Popen(
                [*process.command, *arguments],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                preexec_fn=os.setpgrp,
            )


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that is neither the user's own nor that of another run on this machine."""
    for domain in random.sample(range(30, 100), 70):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        path = Path(tempfile.gettempdir()) / f"wavehold-{os.getuid()}-domain-{domain}.lock"
        with path.open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("every private ROS domain is in use; pass --domain")
