"""Removing drafts and temporary files, also when the process is told to end.

Signals are caught only while there is something to remove. Python runs a handler between two of its own instructions,
so a permanent one would let a long computation in a C library outlive the signal.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_pending: list[Callable[[], object]] = []


def _remove_all_and_end(number: int, _: object) -> None:
    for remove in _pending[::-1]:
        with suppress(OSError):
            remove()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


if sys.platform == "win32":
    # An open file cannot be removed there, so Ctrl+Break unwinds as Ctrl+C does.
    _HANDLERS = {signal.SIGBREAK: signal.default_int_handler}
else:
    _HANDLERS = dict.fromkeys((signal.SIGTERM, signal.SIGHUP), _remove_all_and_end)


@contextmanager
def cleaned_up(remove: Callable[[], object]) -> Iterator[None]:
    """Call `remove` after the block, or before SIGTERM or SIGHUP ends the process within it.

    A signal that the program handles itself or ignores, as under `nohup`, is left alone.
    """
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number, handler in _HANDLERS.items():
                if signal.getsignal(number) == signal.SIG_DFL:
                    stack.callback(signal.signal, number, signal.signal(number, handler))
        _pending.append(remove)
        try:
            yield
        finally:
            with suppress(OSError):
                remove()
            _pending.remove(remove)
