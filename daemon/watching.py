"""Watching, as one generator of settled scans. An event only wakes it: what changed is learnt by scanning."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer

from gradeline.daemon.files import Scan, scan

RESCAN = 3.0  # seconds; network shares raise no event for other hosts' writes
SETTLE = 0.25  # seconds for which nothing may change before a save counts as finished

# Not opened and closed, which our own reading raises.
_CHANGES = (events.EVENT_TYPE_CREATED, events.EVENT_TYPE_MODIFIED, events.EVENT_TYPE_MOVED, events.EVENT_TYPE_DELETED)


def settled(look: Callable[[], Scan], wait: Callable[[], None], pause: Callable[[], None]) -> Iterator[Scan]:
    """A scan now and after each `wait`, once two looks a `pause` apart agree."""
    last = None
    while True:
        now = look()
        while now != last:
            pause()
            last, now = now, look()
        yield now
        wait()


@contextmanager
def watching(root: Path) -> Iterator[Iterator[Scan]]:
    woken = threading.Event()

    class Waker(events.FileSystemEventHandler):
        def on_any_event(self, event: events.FileSystemEvent) -> None:
            if event.event_type in _CHANGES:
                woken.set()

    def wait() -> None:
        woken.wait(RESCAN)
        time.sleep(0.05)  # A stream of events must not become a stream of scans.
        woken.clear()

    observer = Observer()
    try:
        observer.schedule(Waker(), str(root), recursive=True)
        observer.start()
    except OSError:
        pass  # The system has no watches left; the timer still finds every save.
    try:
        yield settled(lambda: scan(root), wait, lambda: time.sleep(SETTLE))
    finally:
        observer.stop()
