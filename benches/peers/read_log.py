"""Times pandas as it reads a log of dated requests: `read_log.py FILE c|pyarrow`.

It reads a number of rounds from each line of its input, and answers with the
seconds that they took.
"""

import sys
import time

import pandas


def read(path: str, parser: str) -> None:
    # The C parser is given the date format, so that it need not infer one. Arrow's
    # parser recognises ISO 8601 by itself.
    options = {"date_format": "ISO8601"} if parser == "c" else {}
    frame = pandas.read_csv(path, engine=parser, parse_dates=["arrival"], **options)
    # Kind "M" is NumPy's datetime. If pandas had left the dates as text, it would
    # have done less work.
    assert frame["arrival"].dtype.kind == "M"


def main() -> None:
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            read(sys.argv[1], sys.argv[2])
        print(time.perf_counter() - start, flush=True)


main()
