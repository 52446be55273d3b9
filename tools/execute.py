"""Execute notebooks in place, so that the same results always give the same bytes."""

import re
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from tools import CommandError
from tools.environment import cores
from tools.files import write_atomically
from tools.kernels import AsyncKernel

CELL_SECONDS = 600

# What a run would otherwise record of the machine and its Python version.
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"},
}


def cache_fonts() -> None:
    """Have matplotlib list its fonts now, or its first use may say so in a chapter's output."""
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=True)


def execute(path: Path, kernel: AsyncKernel | None = None) -> None:
    """Run a notebook in its own folder and store its outputs. A failure leaves it as it was."""
    original = path.read_bytes()
    try:
        notebook = nbformat.reads(original.decode(), as_version=4)
    except ValueError as error:
        raise CommandError(f"It is not a readable notebook: {error}") from error
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    client = NotebookClient(
        notebook,
        km=kernel or AsyncKernel(),
        timeout=CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute(cleanup_kc=True)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise CommandError(re.sub(r"\x1b\[[\d;]*m", "", str(error))) from error
    notebook.metadata.update(METADATA)
    if path.read_bytes() != original:
        raise CommandError("It was edited while it ran. The edit is kept; run the command again.")
    write_atomically(path, nbformat.writes(notebook) + "\n")


def execute_all(paths: Sequence[Path]) -> None:
    """Execute notebooks side by side, reporting each as it ends and every failure at the end."""
    print(f"Executing {len(paths)} chapter(s), up to {cores()} at a time", flush=True)
    failures = []
    cache_fonts()
    pool = ThreadPoolExecutor(cores())
    kernels = {path: AsyncKernel() for path in paths}
    runs = {pool.submit(_timed, path, kernels[path]): path for path in paths}
    try:
        for count, run in enumerate(as_completed(runs), start=1):
            name = runs[run].stem
            try:
                outcome = f"{run.result():.0f} s"
            except CommandError as error:
                outcome = "FAILED"
                failures.append(f"\n{name} failed. {error}")
            print(f"  [{count}/{len(paths)}] {name}: {outcome}", flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while not all(run.done() for run in runs):  # after Ctrl-C; a kernel may still be starting
            for kernel in kernels.values():
                kernel.abandon()
            time.sleep(0.1)
    if failures:
        raise CommandError("\n".join(failures))


def _timed(path: Path, kernel: AsyncKernel) -> float:
    start = time.perf_counter()
    execute(path, kernel)
    return time.perf_counter() - start
