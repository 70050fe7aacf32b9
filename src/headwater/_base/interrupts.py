"""Stopping when asked: by Ctrl-C, a scheduler's signal or a time limit.

Work first gets a short grace to reach a point from which it can be resumed. After that it is
overdue, and solvers abandon what they are doing.
"""

import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf

import numpy as np

from headwater._base.errors import HeadwaterError

GRACE = 2.0  # seconds
_GLANCE = 0.05  # seconds between the watcher's looks at the clock
_THREAD = threading.local()


class Overdue(HeadwaterError):  # noqa: N818
    """A solve was abandoned, since the work was asked to stop."""


class Clock:
    """One run's requests to stop. All its threads share it."""

    def __init__(self, may_abandon: bool = True) -> None:
        self.deadline = inf  # by `time.perf_counter`
        self.flag = np.zeros(1, np.int64)  # 1 while overdue, for compiled code to read
        self.has_run_out = False  # from then on, no solve that may be long is begun
        self.may_abandon = may_abandon
        self._asked = self._armed = inf

    @property
    def is_interrupted(self) -> bool:
        """Whether a signal has come."""
        return self._asked < inf

    @property
    def is_up(self) -> bool:
        """Whether the work should end, for either reason."""
        return self.is_interrupted or time.perf_counter() >= self.deadline

    def interrupt(self) -> None:
        """Note a signal."""
        self._asked = min(self._asked, time.perf_counter())

    def check(self) -> None:
        """Raise `Overdue` if it is."""
        if self.flag[0]:
            raise Overdue("The solver was stopped.")

    def set_limit(self, began: float, seconds: float | None) -> None:
        """Begin a piece of work with a grace of its own, and a limit that counts from `began`."""
        self.deadline, self._armed = (
            inf if seconds is None else began + seconds,
            time.perf_counter(),
        )

    def look(self) -> None:
        """Become overdue when the grace has passed, once for each piece of work."""
        if time.perf_counter() >= max(min(self._asked, self.deadline), self._armed) + GRACE:
            self.abandon()

    def abandon(self) -> None:
        """Become overdue at once."""
        if self.may_abandon:
            self.has_run_out, self._armed, self.flag[0] = True, inf, 1

    def wind_down(self) -> None:
        """Let the short solves run that make a result of the work so far."""
        self.flag[0] = 0


_IDLE = Clock(may_abandon=False)


def current_clock() -> Clock:
    """Return the clock of the run that this thread works for."""
    return getattr(_THREAD, "clock", None) or _IDLE


def use_clock(clock: Clock | None) -> None:
    """Let this thread work for a clock's run."""
    _THREAD.clock = clock


@contextmanager
def watching(clock: Clock) -> Iterator[None]:
    """Keep a clock running, and give it the first signal. A second signal acts as usual.

    Python's handlers wait while the main thread is in a solver, so a watcher hears of a signal
    through the wake-up socket.
    """
    # SIGBREAK is Windows' Ctrl-Break, and the only request to end that a program there can send.
    names = ("SIGINT", "SIGTERM", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    usual = {number: signal.getsignal(number) or signal.SIG_DFL for number in numbers if is_main}
    ear, mouth = socket.socketpair()
    ear.settimeout(_GLANCE)
    mouth.setblocking(False)

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def note(*_: object) -> None:
        clock.interrupt()
        restore()

    def watch() -> None:
        while True:
            with suppress(TimeoutError):
                if not (heard := ear.recv(64)):
                    return
                if set(heard) & set(numbers):
                    clock.interrupt()
            clock.look()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    earlier = signal.set_wakeup_fd(mouth.fileno()) if is_main else -1
    for number in usual:
        signal.signal(number, note)
    try:
        yield
    finally:
        restore()
        if is_main:
            signal.set_wakeup_fd(earlier)
        mouth.close()
        watcher.join()
        ear.close()
        clock.wind_down()
        clock.has_run_out |= clock.is_up and clock.may_abandon
