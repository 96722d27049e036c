"""Four of arng's examples, written again in SimPy.

`real_queues.py time NAME` reads a number of rounds from each line of its input, and
answers with the seconds that they took. `real_queues.py check ARNG` runs both
simulators, and fails unless their estimates agree.
"""

import json
import math
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Generator
from pathlib import Path
from random import (
    expovariate,
    gammavariate,
    lognormvariate,
    randint,
    random,
    seed,
    triangular,
    uniform,
)
from typing import Any

import simpy

Process = Generator[Any, Any, None]
Observations = dict[str, list[float]]


def lognormal(mean: float, sd: float) -> Callable[[], float]:
    variance = math.log(1 + (sd / mean) ** 2)
    mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
    return lambda: lognormvariate(mu, sigma)


def poisson(env: simpy.Environment, rate: float, job: Callable[[], Process]) -> Process:
    while True:
        yield env.timeout(expovariate(rate))
        env.process(job())


def call_centre_day(_length: float) -> Observations:
    env = simpy.Environment()
    seen: Observations = defaultdict(list)
    agents = simpy.PriorityResource(env, 15)
    talk = lognormal(4, 3)
    present = 0

    def call(name: str, priority: int, patience: float) -> Process:
        nonlocal present
        arrived = env.now
        is_served = False
        is_lost = present == 30
        if not is_lost:
            present += 1
            with agents.request(priority) as request:
                yield request | env.timeout(expovariate(1 / patience))
                is_served = request.triggered
                if is_served:
                    seen[f"agents.{name}.wait"].append(env.now - arrived)
                    yield env.timeout(talk())
            present -= 1
        seen[f"agents.{name}.abandonment"].append(not (is_served or is_lost))

    def calls(factor: float, name: str, priority: int, patience: float) -> Process:
        for end, rate in [(120, 0.4), (300, 0.9), (540, 0.7), (720, 0.3)]:
            while env.now + (gap := expovariate(factor * rate)) < end:
                yield env.timeout(gap)
                env.process(call(name, priority, patience))
            yield env.timeout(end - env.now)

    def shifts() -> Process:
        """An agent who is off duty is taken by a request that goes before all calls."""
        absences: list[Any] = []
        for start, on_duty in [(0, 8), (120, 15), (360, 12), (540, 6)]:
            yield env.timeout(start - env.now)
            while len(absences) < 15 - on_duty:
                absences.append(agents.request(0))
            while len(absences) > 15 - on_duty:
                agents.release(absences.pop())

    env.process(shifts())
    env.process(calls(1, "member", 1, 6))
    env.process(calls(3, "public", 2, 3))
    env.run()
    return seen


def emergency_department(length: float) -> Observations:
    env = simpy.Environment()
    seen: Observations = defaultdict(list)
    triage, scanner = simpy.Resource(env), simpy.Resource(env)
    doctors = simpy.PreemptiveResource(env, 4)

    def consult(
        name: str, rank: int, service: float, patience: float | None = None
    ) -> Generator[Any, Any, bool]:
        arrived, rest = env.now, service
        while True:
            # The time of arrival orders equals, so it also keeps a preempted case first.
            with doctors.request(rank + arrived / (2 * length)) as request:
                if patience is None:
                    yield request
                else:
                    yield request | env.timeout(patience)
                    seen["doctors.minor.abandonment"].append(not request.triggered)
                    if not request.triggered:
                        return False
                    patience = None
                began = env.now
                try:
                    yield env.timeout(rest)
                except simpy.Interrupt:
                    rest = max(rest - (env.now - began), 0)
                    continue
            seen[f"doctors.{name}.wait"].append(env.now - arrived - service)
            return True

    def ambulance() -> Process:
        yield from consult("critical", 1, gammavariate(3, 15))

    def walk_in() -> Process:
        arrived = env.now
        with triage.request() as request:
            yield request
            yield env.timeout(triangular(2, 11, 5))
        is_seen = yield from consult("minor", 3, gammavariate(2, 11), uniform(30, 120))
        if is_seen and random() < 0.3:
            with scanner.request() as request:
                yield request
                yield env.timeout(uniform(12, 24))
            yield from consult("review", 2, uniform(4, 10))
            seen["system.review.response"].append(env.now - arrived)

    env.process(poisson(env, 1 / 60, ambulance))
    env.process(poisson(env, 1 / 10, walk_in))
    env.run(until=length)
    return seen


class Machine:
    """A server that fails by the clock. Its future is drawn ahead, which is fastest."""

    def __init__(self, up: float, down: float) -> None:
        self.up, self.down = up, down
        self.fails = expovariate(1 / up) if down else math.inf
        self.repaired = 0.0

    def works_from(self, now: float) -> float:
        while self.fails <= now:
            self.repaired = self.fails + expovariate(1 / self.down)
            self.fails = self.repaired + expovariate(1 / self.up)
        return max(now, self.repaired)

    def end_of(self, now: float, work: float) -> float:
        now = self.works_from(now)
        while now + work > self.fails:
            work -= self.fails - now
            now = self.works_from(self.fails)
        return now + work


def production_line(length: float) -> Observations:
    env = simpy.Environment()
    seen: Observations = defaultdict(list)
    queues = [simpy.Store(env) for _ in range(3)]
    places = [simpy.Container(env, room, init=room) for room in (20, 4, 3)]

    def operate(stage: int, machine: Machine, work: Callable[[], float]) -> Process:
        while True:
            if (start := machine.works_from(env.now)) > env.now:
                yield env.timeout(start - env.now)
            part = queues[stage].get()
            if not part.triggered and machine.down:
                # A machine that fails while it is idle takes no part.
                yield part | env.timeout(machine.fails - env.now)
                if not part.triggered:
                    part.cancel()
                    machine.works_from(machine.fails)
                    continue
            created = yield part
            yield env.timeout(machine.end_of(env.now, work()) - env.now)
            if stage < 2:
                yield places[stage + 1].get(1)
                queues[stage + 1].put(created)
            else:
                seen["system.response"].append(env.now - created)
            places[stage].put(1)

    def trays() -> Process:
        while True:
            yield env.timeout(expovariate(1 / 4.5))
            for _ in range(randint(2, 4)):
                seen["saw.loss"].append(places[0].level == 0)
                if places[0].level > 0:
                    places[0].get(1)
                    queues[0].put(env.now)

    env.process(trays())
    env.process(operate(0, Machine(1, 0), lambda: uniform(0.8, 1.2)))
    for _ in range(2):
        env.process(operate(1, Machine(120, 10), lambda: gammavariate(4, 0.5)))
    env.process(operate(2, Machine(200, 8), lambda: triangular(0.6, 1.5, 0.9)))
    env.run(until=length)
    return seen


def load_balancer(length: float) -> Observations:
    env = simpy.Environment()
    seen: Observations = defaultdict(list)
    servers = [
        (simpy.Resource(env, 2), lognormal(mean, mean), f"{name}.response")
        for name, mean in [("web1", 8), ("web2", 8), ("old", 11)]
    ]
    database = simpy.Resource(env)

    def serve() -> Process:
        arrived = env.now
        server, work, name = min(servers, key=lambda it: it[0].count + len(it[0].queue))
        with server.request() as request:
            yield request
            yield env.timeout(work())
        seen[name].append(env.now - arrived)
        if random() < 0.4:
            with database.request() as request:
                yield request
                yield env.timeout(expovariate(1 / 3))
        seen["system.response"].append(env.now - arrived)

    env.process(poisson(env, 0.5, serve))
    env.run(until=length)
    return seen


# Each model, the length of a run, and the runs in a round. benches/src/real_queues.rs
# divides by their product.
MODELS: dict[str, tuple[Callable[[float], Observations], float, int]] = {
    "call-centre-day": (call_centre_day, 720, 5),
    "emergency-department": (emergency_department, 40_000, 1),
    "production-line": (production_line, 5000, 1),
    "load-balancer": (load_balancer, 15_000, 1),
}
CHECKED_ROUNDS = 80


def agrees(arng: str, name: str) -> bool:
    """Compares the means of runs of the same length, by their 99.9% intervals."""
    model, length, runs = MODELS[name]
    means: Observations = defaultdict(list)
    for _ in range(CHECKED_ROUNDS * runs):
        for measure, values in model(length).items():
            means[measure].append(statistics.fmean(values))
    path = Path(__file__).parents[2] / "examples" / f"{name}.toml"
    until = [] if model is call_centre_day else ["--until", str(length)]
    options = ["--replications", "2000", "--confidence", "0.999", "--format", "json"]
    result = json.loads(subprocess.check_output([arng, "run", path, *until, *options]))
    is_close = True
    for own in result["measures"]:
        if values := means.get(own["name"], []):
            mean = statistics.fmean(values)
            half_width = 3.4 * statistics.stdev(values) / math.sqrt(len(values))
            is_close &= abs(mean - own["mean"]) <= math.hypot(
                half_width, own["half_width"]
            )
            print(
                f"{name} {own['name']}: arng {own['mean']:.4g} ± {own['half_width']:.2g},"
                f" SimPy {mean:.4g} ± {half_width:.2g}"
            )
    return is_close


def main() -> None:
    seed(1)
    if sys.argv[1] == "check":
        outcomes = [agrees(sys.argv[2], name) for name in MODELS]
        sys.exit(0 if all(outcomes) else "arng and SimPy disagree")
    model, length, runs = MODELS[sys.argv[2]]
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line) * runs):
            model(length)
        print(time.perf_counter() - start, flush=True)


main()
