"""Starts Python processes that import what we import, and never outlive us."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Sequence

_PR_SET_PDEATHSIG = 1


def start_child(
    module: str, arguments: Sequence[str], pass_fds: Sequence[int] = ()
) -> subprocess.Popen[bytes]:
    """Runs the module's `main`. It is killed when the calling thread ends, however that ends."""
    # `python -m` would put the working folder first, where a checkout hides the installed package.
    program = (
        f"import sys; sys.path[:] = {sys.path!r}; "
        f"from {__name__} import die_with; die_with({os.getpid()}); "
        f"from {module} import main; sys.exit(main())"
    )
    # In a session of its own it does not get the terminal's Ctrl-C; its parent stops it.
    return subprocess.Popen(
        [sys.executable, "-c", program, *arguments],
        stdin=subprocess.DEVNULL,
        pass_fds=pass_fds,
        start_new_session=True,
    )


def die_with(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        sys.exit(1)


def how_it_ended(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
