"""For tests that send a real Ctrl-C."""

import contextlib
import signal


@contextlib.contextmanager
def ctrl_c_heeded():
    """A shell starts background jobs with Ctrl-C ignored, and the tests may be one."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
