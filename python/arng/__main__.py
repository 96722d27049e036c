"""The `arng` command."""

import os
import signal
import sys

from arng import _native


def main() -> int:
    """Runs the Rust program in a process that is set up as its own would be."""
    # Python's handler would run only after the program had returned. A SIGINT that
    # the parent ignores has no such handler, and stays ignored.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Python ignores this signal, which `ulimit -f` sends.
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # Otherwise a checkpoint could take the number of a closed stream, and its output.
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if stream is None:
            os.open(os.devnull, os.O_RDWR)
    return _native.command(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
