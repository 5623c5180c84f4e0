"""Writing a long file in a process of its own.

In a thread it would hold Python's lock, and slow every other request of the server. The process
also gives back all the memory that typesetting took. This module is both ends of the pipe.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Collection
from contextlib import suppress

from keycomp.engine.errors import InputError
from keycomp.engine.numerics.progress import Progress
from keycomp.writing.download import Download
from keycomp.writing.reports import LONG_FILES, Report, render

# Starting a process takes as long as writing a report of so many results and pairs.
_LONG = 1_500
_TURNS = threading.Semaphore(2)


def is_long(report: Report, name: str) -> bool:
    measurands = report.answer["measurands"]
    size = sum(30 + len(each["results"]) + len(each["pairs"]) for each in measurands)
    return name in LONG_FILES and size > _LONG


def render_apart(
    report: Report, name: str, sections: Collection[str], progress: Progress
) -> Download:
    command = [sys.executable, "-P", "-m", __name__]
    with _TURNS, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin
        assert child.stdout
        with child.stdin:
            pickle.dump((report, name, sections), child.stdin)
        while isinstance(message := pickle.load(child.stdout), float):
            progress(message)
    if not isinstance(message, Download):
        raise InputError(message)
    return message


def _send(message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _main() -> None:
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(5)
    try:
        report, name, sections = pickle.load(sys.stdin.buffer)
        _send(render(report, name, sections, _send))
    except InputError as error:
        _send(error.problems)
    except (BrokenPipeError, KeyboardInterrupt):  # The server has stopped.
        os._exit(1)
    except Exception as error:
        # This goes into the server's log, so it leaves out the message, which may quote a result.
        frames = "".join(traceback.format_tb(error.__traceback__))
        sys.exit(f"Writing a file failed with {type(error).__name__}:\n{frames}")


if __name__ == "__main__":
    _main()
