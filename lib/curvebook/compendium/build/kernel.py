"""Start a Jupyter kernel that ends, with its worker processes, when curvebook does."""

import gc
import os
import signal
import threading
import time

from curvebook.runtime.garbage import collect_rarely


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os.killpg(0, signal.SIGTERM)


def main() -> None:
    collect_rarely()
    # Left to itself, an orphaned kernel exits alone and its workers carry on.
    if os.name == "posix" and os.getpgrp() == os.getpid():
        parent = int(os.environ.pop("JPY_PARENT_PID", os.getppid()))
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
    gc.freeze()  # IPython collects garbage as it exits, before `collect_rarely` can spare it that


if __name__ == "__main__":
    main()
