"""Times pandas on a dated log: `read_log.py FILE ENGINE`, driven as benches/src/outside.rs says."""

import sys
import time

import pandas


def read(path: str, engine: str) -> None:
    # With a format, the C engine need not infer one. Arrow's engine reads ISO 8601 by itself.
    options = {"date_format": "ISO8601"} if engine == "c" else {}
    frame = pandas.read_csv(path, engine=engine, parse_dates=["arrival"], **options)
    assert frame["arrival"].dtype.kind == "M"


def main() -> None:
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            read(sys.argv[1], sys.argv[2])
        print(time.perf_counter() - start, flush=True)


main()
