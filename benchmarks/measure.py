"""Times whole processes, and holds them to a workload's targets."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.harness import PYTHON, UMIDEDUP, Finding, Run, Workload

STOPWATCH = Path(__file__).with_name("stopwatch.py")


class RunFailed(Exception):
    """A timed command ended with an error."""


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    memory_mb: float
    stopped: bool = False
    """It ran into the time limit, so the figures are lower bounds."""
    sort_wall: float = 0
    """The part of `wall` that went into a sort in front."""
    runs: int = 1


@dataclass
class Row:
    name: str
    title: str
    ours: Cost | None = None
    peer: Cost | None = None
    peer_name: str = ""
    is_race: bool = False
    """The peer is another tool, and not a run of our own."""
    target_speed: float | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def missed(self) -> bool:
        return any(finding.met is False for finding in self.findings)


def time_once(command: list[str], folder: Path, timeout: float) -> Cost:
    """Runs `command` in `folder`; its streams go to `stdout` and `stderr` there."""
    result = folder / "cost"
    stopwatch = [sys.executable, "-I", "-S", str(STOPWATCH), str(result), str(timeout)]
    with (folder / "stdout").open("wb") as out, (folder / "stderr").open("wb") as errors:
        subprocess.run(
            stopwatch + command,
            cwd=folder,
            env=_environment(command),
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=errors,
            check=True,
        )
    code, wall, cpu, peak = map(float, result.read_text().split())
    stopped = code < 0 and 0 < timeout <= wall
    if code and not stopped:
        last_lines = (folder / "stderr").read_text(errors="replace").splitlines()[-3:]
        raise RunFailed(f"{' '.join(command)} exited with {code:.0f}: {' '.join(last_lines)}")
    return Cost(wall, cpu, peak / 1e6, stopped)


def _environment(command: list[str]) -> dict[str, str]:
    """Lets `python -m benchmarks.x` work from any folder."""
    if any(word.startswith("benchmarks.") for word in command):
        return {**os.environ, "PYTHONPATH": str(STOPWATCH.parent.parent)}
    return dict(os.environ)


@dataclass
class Session:
    """Measures workloads. A run that several races name is timed once."""

    folder: Path
    scale: float
    repeats: int
    peer_repeats: int
    peer_timeout: float
    slow_peer: float
    """A peer that takes longer than this many seconds is run only once, unless it is 0."""
    _costs: dict[Run, Cost] = field(default_factory=dict)
    _folders: dict[Run, Path] = field(default_factory=dict)

    def measure(self, workload: Workload) -> Row:
        row = Row(workload.name, workload.title, target_speed=workload.times_faster)
        try:
            if workload.peer and _is_ours(workload.peer):
                self._time([workload.ours, workload.peer, *(workload.start_ups or ())])
            else:
                runs = [workload.ours, workload.peer] if self.peer_repeats else [workload.ours]
                self._time([run for run in runs if run and run not in self._costs])
            row.ours = self._costs.get(workload.ours)
            if workload.peer:
                row.peer_name = workload.peer.program.name
                row.is_race = not _is_ours(workload.peer)
                row.peer = self._costs.get(workload.peer)
        except RunFailed as failure:
            row.findings.append(Finding(str(failure), met=False))
            return row
        row.findings += _judge(workload, row)
        if workload.start_ups and row.ours and row.peer:
            ours, peer = (self._costs[run].cpu for run in workload.start_ups)
            ratio = (row.ours.cpu - ours) / (row.peer.cpu - peer)
            text = (
                f"{ratio:.2f} times the CPU time, start-up aside (at most {workload.cpu_ratio:g})"
            )
            row.findings.append(Finding(text, 0 < ratio <= workload.cpu_ratio))
        if row.ours and (workload.peer is None or (row.peer and not row.peer.stopped)):
            ours = self._folders[workload.ours]
            peer = self._folders[workload.peer] if workload.peer else ours
            row.findings += [check(ours, peer) for check in workload.checks]
        return row

    def _time(self, runs: list[Run]) -> None:
        """In turns, as a shared machine's speed drifts by more than close runs differ."""
        samples: dict[Run, list[Cost]] = {run: [] for run in runs if run.command(self.scale)}
        for _ in range(max(self.repeats, self.peer_repeats)):
            for run, costs in samples.items():
                if self._needs_another(run, costs):
                    costs.append(self._time_once(run))
        for run, costs in samples.items():
            self._costs[run] = Cost(
                median(cost.wall for cost in costs),
                median(cost.cpu for cost in costs),
                max(cost.memory_mb for cost in costs),
                costs[-1].stopped,
                median(cost.sort_wall for cost in costs),
                len(costs),
            )

    def _needs_another(self, run: Run, costs: list[Cost]) -> bool:
        if _is_ours(run):
            return len(costs) < self.repeats
        is_too_slow = costs and (costs[-1].stopped or 0 < self.slow_peer < costs[-1].wall)
        return len(costs) < self.peer_repeats and not is_too_slow

    def _time_once(self, run: Run) -> Cost:
        folder = self._folders.setdefault(run, self.folder / str(len(self._folders)))
        _bring_into_cache(run.input.path(self.scale))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        timeout = 0 if _is_ours(run) else self.peer_timeout
        sort = (
            time_once(run.sort.command(self.scale), folder, timeout) if run.sort else Cost(0, 0, 0)
        )
        cost = time_once(run.command(self.scale), folder, timeout)
        memory = max(cost.memory_mb, sort.memory_mb)
        return Cost(sort.wall + cost.wall, sort.cpu + cost.cpu, memory, cost.stopped, sort.wall)


def _is_ours(run: Run) -> bool:
    return run.program in (UMIDEDUP, PYTHON)


def _bring_into_cache(path: Path) -> None:
    """So that neither side pays for the disk."""
    if path.is_file():
        with path.open("rb", buffering=0) as file:
            while file.read(1 << 20):
                pass


def _judge(workload: Workload, row: Row) -> list[Finding]:
    ours, peer = row.ours, row.peer
    if ours is None:
        return [Finding("not run", met=False)]
    findings = []

    def at_most(value: float, limit: float | None, unit: str) -> None:
        if limit is not None:
            findings.append(Finding(f"{value:.3g} {unit} (at most {limit:g})", value <= limit))

    if peer:
        if peer.sort_wall:
            findings.append(Finding(f"{peer.sort_wall:.1f} s of the peer's time is its sort"))
        if least := workload.times_faster:
            speed = peer.wall / ours.wall
            findings.append(Finding(f"at least {least:g} times faster", speed >= least))
        at_most(ours.wall / peer.wall, workload.time_ratio, "times the time")
        at_most(ours.memory_mb / peer.memory_mb, workload.memory_ratio, "times the memory")
    elif workload.peer:
        findings.append(Finding(f"{row.peer_name} was not run"))
    at_most(ours.wall, workload.seconds, "s")
    if limit := workload.memory_mb:
        findings.append(Finding(f"at most {limit:g} MB", ours.memory_mb <= limit))
    return findings
