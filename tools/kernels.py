"""Start each kernel as a fork of one process that has imported the libraries.

Those imports take as long as the rest of a short chapter. ruinkit is not among them, and no cell
ever runs in that process, so every notebook still starts afresh. Forking is safe only on Linux;
elsewhere a kernel starts in the usual way.
"""

import gc
import multiprocessing
import os
import sys
import threading
from multiprocessing.process import BaseProcess
from typing import Any, cast

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import AsyncKernelManager, KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

_LIBRARIES = [
    __name__,
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.backends.backend_agg",
    "matplotlib.pyplot",
    "pandas",
    "scipy.stats",
]
_INLINE = "module://matplotlib_inline.backend_inline"


class Kernel(KernelManager):
    """Manages one kernel of this Python, forked where that is safe."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if sys.platform == "linux":
            self.provisioner = _Forker(parent=self, kernel_spec=self.kernel_spec)

    def abandon(self) -> None:
        """Kill the kernel, from any thread. Whoever waits for it then finds it dead."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


class AsyncKernel(AsyncKernelManager, Kernel):
    """The same, for nbclient and papermill."""


class _Forker(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or the debugger warns on import
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_LIBRARIES)
        options = cmd[cmd.index("-f") :]
        fork = context.Process(target=_serve, args=(options, kwargs["env"], kwargs.get("cwd")))
        fork.start()
        self.process = cast(Any, _Process(fork))
        return self.connection_info


class _Process:
    """A fork, with what a provisioner uses of `subprocess.Popen`."""

    stdin = stdout = stderr = None

    def __init__(self, fork: BaseProcess) -> None:
        self._fork, self.kill, self.terminate = fork, fork.kill, fork.terminate

    def poll(self) -> int | None:
        return self._fork.exitcode

    def wait(self) -> int | None:
        self._fork.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        if self._fork.pid and self._fork.is_alive():
            os.kill(self._fork.pid, number)


def _serve(options: list[str], variables: dict[str, str], folder: str | None) -> None:
    import matplotlib
    from ipykernel.kernelapp import launch_new_instance

    gc.freeze()  # or every full collection would visit all that the libraries hold
    threading.Thread(target=_end_with_parent, daemon=True).start()
    os.environ.clear()
    os.environ.update(variables)
    os.chdir(folder or ".")
    for stream in (1, 2):  # it would greet the terminal, and echo there what it sends to the cells
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    # The kernel would choose this itself, but too late for a matplotlib that is imported.
    matplotlib.rcParams["backend"] = _INLINE
    launch_new_instance([*options, "--HistoryManager.enabled=False"])


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
