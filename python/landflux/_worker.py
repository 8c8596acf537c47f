"""The solver as a process that stays. Each thread has its own, so a crash or an interrupt ends nothing else.

app/worker.c describes the requests, and app/replies.h the answers. They go through named pipes, which reach rank 0 past
any launcher, and leave standard output to PETSc's monitors.
"""

import atexit
import contextlib
import os
import select
import signal
import struct
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterable

from landflux import _launch
from landflux._options import Option
from landflux._progress import SECONDS_BETWEEN_LINES, Progress, ProgressChoice
from landflux._reply import BAD_INPUT, DONE, Reply
from landflux.errors import InputError, LandfluxError, SolverError

FRAME_HEAD = struct.Struct("=xcQ")
END = b"E"
SECONDS_TO_END = 5
CHUNK = 1 << 16


class Worker:
    """One process, or one MPI job."""

    def __init__(self, ranks: int) -> None:
        self._owner = os.getpid()
        self._process: subprocess.Popen[bytes] | None = None
        self._pipes = contextlib.ExitStack()
        self._unread, self._complaints = bytearray(), bytearray()
        self._poll = select.poll()
        _all_workers.add(self)
        try:
            with tempfile.TemporaryDirectory(prefix="landflux-") as folder:
                self._start(ranks, f"{folder}/requests", f"{folder}/replies")
        except BaseException:
            self.end(at_once=True)
            raise

    def _start(self, ranks: int, requests: str, replies: str) -> None:
        command = [*_launch.launcher(ranks), _launch.program(), "--worker", requests, replies]
        os.mkfifo(requests)
        os.mkfifo(replies)
        self._replies = os.open(replies, os.O_RDONLY | os.O_NONBLOCK)
        self._pipes.callback(os.close, self._replies)
        stand_in = os.open(requests, os.O_RDONLY | os.O_NONBLOCK)  # a pipe opens for writing only if it has a reader
        self._requests = self._pipes.enter_context(open(requests, "wb", buffering=0))
        os.close(stand_in)
        try:
            self._process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=_launch.environment(ranks),
                start_new_session=True,  # Ctrl-C is for Python, which ends only the worker that it waits for
            )
        except OSError as error:
            raise SolverError(f"cannot start {command[0]}: {error.strerror}") from None
        assert self._process.stdout and self._process.stderr
        stdout = self._pipes.enter_context(self._process.stdout).fileno()
        self._stderr = self._pipes.enter_context(self._process.stderr).fileno()
        for descriptor in self._replies, stdout, self._stderr:
            self._poll.register(descriptor, select.POLLIN)
        self._next_frame(Progress("", False))  # the worker has opened both pipes

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def answer(self, request: bytes, progress: Progress) -> Reply:
        reply, unsent = Reply(), memoryview(request)
        with contextlib.suppress(BrokenPipeError):  # reading will tell why
            while unsent:
                unsent = unsent[self._requests.write(unsent) :]
        while (frame := self._next_frame(progress))[0] != END:
            reply.take(*frame)
        reply.conclude(*frame[1])
        if self._complaints:
            print(self._complaints.decode(errors="replace"), end="", file=sys.stderr)
            self._complaints.clear()
        return reply

    def _next_frame(self, progress: Progress) -> tuple[bytes, bytes]:
        unread = self._unread
        while True:
            if unread and unread[0]:
                length = unread.find(0) if 0 in unread else len(unread)
                progress.write(unread[:length].decode(errors="replace"))
                del unread[:length]
            if len(unread) >= FRAME_HEAD.size:
                kind, size = FRAME_HEAD.unpack_from(unread)
                if len(unread) >= (end := FRAME_HEAD.size + size):
                    content = bytes(memoryview(unread)[FRAME_HEAD.size : end])
                    del unread[:end]
                    return kind, content
            self._wait()
            progress.refresh()

    def _wait(self) -> None:
        """Reads what comes within a moment. It is an error if nothing more can come."""
        ready = self._poll.poll(1000 * SECONDS_BETWEEN_LINES)
        if not ready and not self.is_alive:
            raise self._cause_of_death()
        for descriptor, _ in ready:
            content = os.read(descriptor, CHUNK)
            if not content:
                self._poll.unregister(descriptor)
            elif descriptor == self._replies:
                self._unread += content
            elif descriptor == self._stderr:
                self._complaints += content
            else:
                print(content.decode(errors="replace"), end="")

    def _cause_of_death(self) -> LandfluxError:
        assert self._process
        code, said = self._process.returncode, self._complaints.decode(errors="replace").strip()
        self._complaints.clear()
        # An error that only some ranks meet ends the whole job.
        if ours := [line for line in said.splitlines() if line.startswith("landflux: ")]:
            return (InputError if code == BAD_INPUT else SolverError)(ours[0].removeprefix("landflux: "))
        if "shared librar" in said or "Library not loaded" in said:
            return SolverError(
                f"landflux lacks a library that it was built with: {said}\n{_launch.advice_on_libraries()}"
            )
        if code == -signal.SIGKILL:
            return SolverError("the solver was killed, as happens when the memory runs out")
        how = f"by the signal '{signal.strsignal(-code)}'" if code < 0 else f"with exit code {code}"
        return SolverError(f"the solver ended {how}" + (f":\n{said}" if said else ""))

    def end(self, at_once: bool = False) -> str:
        """Returns its last words. An idle worker ends when its pipe closes; at SIGTERM one removes its drafts."""
        process, self._process = self._process, None
        with self._pipes:
            if process and self._owner != os.getpid():  # after a fork it is still the parent's
                process.returncode = DONE
            elif process:
                stop = process.terminate if at_once else self._requests.close
                stop()
                return _wait_for(process)
        return ""

    def __del__(self) -> None:
        self.end()


def _wait_for(process: subprocess.Popen[bytes]) -> str:
    try:
        return process.communicate(timeout=SECONDS_TO_END)[1].decode(errors="replace")
    except subprocess.TimeoutExpired:
        return ""
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class _IdleWorkers(threading.local):
    def __init__(self) -> None:
        self.by_ranks: dict[int, Worker] = {}


_idle = _IdleWorkers()
_all_workers: "weakref.WeakSet[Worker]" = weakref.WeakSet()


def ask(command: str, options: Iterable[Option], ranks: int = 1, progress: ProgressChoice = False) -> Reply:
    """Runs a command in this thread's worker, which is started if need be."""
    request = _request(command, options)
    worker = _idle.by_ranks.pop(ranks, None)
    if not worker or not worker.is_alive:
        worker = Worker(ranks)
    shown = Progress(command, progress)
    try:
        reply = worker.answer(request, shown)
    except BaseException as error:
        for line in worker.end(at_once=True).splitlines():
            if line.startswith("landflux: stopped by") and "; " in line:
                error.add_note(f"landflux: {line.partition('; ')[2]}")
        raise
    finally:
        shown.erase()
    _idle.by_ranks[ranks] = worker
    return reply


def _request(command: str, options: Iterable[Option]) -> bytes:
    texts = [os.getcwd(), command, "-skip_petscrc", ""]
    for name, value in options:
        if "\0" in name or "\0" in value:
            raise InputError(f"{name!r} has a NUL character")
        texts += name, value
    content = os.fsencode("\0".join(texts) + "\0")
    return struct.pack("=Q", len(content)) + content


def close() -> None:
    """End this thread's solver processes, and free their memory. The next call starts another."""
    while _idle.by_ranks:
        _idle.by_ranks.popitem()[1].end()


def _let_go_of_parents_workers() -> None:
    for worker in list(_all_workers):
        worker.end()


atexit.register(close)
os.register_at_fork(after_in_child=_let_go_of_parents_workers)
