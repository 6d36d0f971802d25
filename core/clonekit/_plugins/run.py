"""The run context: a method's only link to time, chance, threads and the user."""

import copy
import math
import threading
import time
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit._model.solution import Solution, Stop
from clonekit._plugins import clock

POLL_SECONDS = 0.02


@dataclass
class RunState:
    """What a run shares with its parts and with the runner."""

    activity: str = ""
    best: float | None = None
    incumbent: Solution | None = None
    derivations: list[str] = field(default_factory=list)
    members: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    interrupted: bool = False
    timed_out: bool = False
    error: str = ""
    """What the method raised after it had offered a tree."""

    @property
    def stopped_by(self) -> Stop | None:
        if self.interrupted:
            return "interrupt"
        return "error" if self.error else "time limit" if self.timed_out else None


class Run:
    """What a method may use while it solves. The runner makes it; a test may make its own.

    Parameters
    ----------
    seed : int
        Of `rng`.
    time_limit : float
        Seconds from now; 0 for none. Compiling and loading code do not count.

    Attributes
    ----------
    rng : numpy.random.Generator
        The source of every random choice.
    threads : int
        How many it may use. The result must not depend on that.

    Examples
    --------
    >>> run = Run(seed=1, time_limit=3600)
    >>> run.stopped, run.part(0.5).remaining <= 1800
    (False, True)
    """

    def __init__(self, *, seed: int = 0, threads: int = 1, time_limit: float = 0) -> None:
        self.rng = np.random.default_rng(seed)
        self.threads = threads
        self._deadline = clock.now() + (time_limit or math.inf)
        self._state = RunState()
        self._flag: NDArray[np.uint8] | None = None

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after Ctrl-C."""
        return 0.0 if self._state.interrupted else max(self._deadline - clock.now(), 0.0)

    @property
    def stopped(self) -> bool:
        """Whether to return now with the best so far. Once true, the Solution says it was cut."""
        if self.remaining > 0:
            return False
        self.cut_short()
        return True

    @property
    def stopped_by(self) -> Stop | None:
        """What has cut the run short, if anything."""
        return self._state.stopped_by

    @property
    def stop_flag(self) -> NDArray[np.uint8]:
        """`stopped` for compiled code, which polls it with `toolkit.compiled.is_set`."""
        if self._flag is None:
            self._flag = np.array([self.stopped], dtype=np.uint8)
            threading.Thread(target=_watch, args=(weakref.ref(self),), daemon=True).start()
        return self._flag

    def part(self, share: float) -> Self:
        """A run for one phase, which stops after this share of the time left.

        Drop it when the phase ends: while its `stop_flag` is watched, its deadline counts as a cut.
        """
        part = copy.copy(self)
        part._deadline = clock.now() + share * self.remaining
        part._flag = None
        return part

    def cut_short(self) -> None:
        """Record that work was skipped for lack of time."""
        self._state.timed_out = True

    def progress(self, activity: str, best: float | None = None) -> None:
        """Say what is going on, and the best objective so far."""
        self._state.activity = activity
        if best is not None:
            self._state.best = best

    def offer(self, solution: Solution) -> None:
        """Leave the best Solution so far, for the runner to use if `solve` is late or fails."""
        self._state.incumbent = solution
        self.progress(self._state.activity, solution.objective)

    def derived(self, sentence: str) -> None:
        """Record something assumed or computed about the input."""
        if sentence not in self._state.derivations:
            self._state.derivations.append(sentence)

    def spell_out(self, names: Iterable[str]) -> tuple[str, ...]:
        """The input mutations behind these names, which may be pooled clusters."""
        return tuple(m for name in names for m in self._state.members.get(name, (name,)))


def _watch(reference: weakref.ref[Run]) -> None:
    """Raise a run's flag when it stops; end when the run is dropped."""
    while (run := reference()) is not None and run._flag is not None:
        if run.stopped:
            run._flag[0] = 1
            return
        del run
        time.sleep(POLL_SECONDS)
