"""Times one of three peers: `simulators_and_numpy.py NumPy|SimPy|Ciw`.

It reads a number of rounds from each line of its input, and answers with the
seconds that they took.
"""

import random
import sys
import time
from collections.abc import Callable, Iterator

import ciw
import numpy
import simpy

# One round of SimPy or Ciw serves about this many customers of examples/mm1.toml.
# benches/src/simulation.rs divides by the same number.
CUSTOMERS = 20_000
ARRIVAL_RATE = 0.9
TWISTER = numpy.random.MT19937(1)


def numpy_jump() -> None:
    """Opens the next stream of the 32-bit Mersenne Twister."""
    TWISTER.jumped()


def simpy_queue() -> None:
    """Simulates M/M/1 in SimPy, and records each response time."""
    environment = simpy.Environment()
    desk = simpy.Resource(environment)
    responses: list[float] = []

    def customer() -> Iterator[object]:
        arrived = environment.now
        with desk.request() as request:
            yield request
            yield environment.timeout(random.expovariate(1.0))
        responses.append(environment.now - arrived)

    def source() -> Iterator[object]:
        while True:
            yield environment.timeout(random.expovariate(ARRIVAL_RATE))
            environment.process(customer())

    environment.process(source())
    environment.run(until=CUSTOMERS / ARRIVAL_RATE)


def ciw_queue() -> None:
    """Simulates M/M/1 in Ciw."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=ARRIVAL_RATE)],
        service_distributions=[ciw.dists.Exponential(rate=1.0)],
        number_of_servers=[1],
    )
    ciw.Simulation(network).simulate_until_max_time(CUSTOMERS / ARRIVAL_RATE)


def main() -> None:
    jobs: dict[str, Callable[[], None]] = {
        "NumPy": numpy_jump,
        "SimPy": simpy_queue,
        "Ciw": ciw_queue,
    }
    job = jobs[sys.argv[1]]
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            job()
        print(time.perf_counter() - start, flush=True)


main()
