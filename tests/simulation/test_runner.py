"""Who draws the paths changes nothing, and a long run needs no more memory than a short one."""

import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import ruinkit as rk

MODEL = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.3)


def simulate(rng=1, **options):
    found = rk.simulate_ruin(MODEL, [[1], [5]], [3, 150, np.inf], paths=30_000, rng=rng, **options)
    return found.value.tolist(), found.standard_error.tolist()


class Remote(Executor):
    """Sends each task through pickle, and does it only when its result is asked for."""

    def __init__(self, fail=False):
        self.fail, self.futures, self.most_waiting = fail, [], 0

    def submit(self, task, *args):
        future, task = Future(), pickle.loads(pickle.dumps(task))

        def result():
            future.set_result(None)
            if self.fail:
                raise OSError("the worker is lost")
            return task(*args)

        future.result = result
        self.futures.append(future)
        self.most_waiting = max(self.most_waiting, sum(not f.done() for f in self.futures))
        return future


def test_a_seed_gives_one_answer():
    alone = simulate(workers=1)
    assert simulate() == simulate(workers=3) == alone != simulate(rng=2)
    with ThreadPoolExecutor(2) as threads:
        assert simulate(executor=threads) == alone
        assert threads.submit(int).result() == 0  # still open
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert simulate(executor=processes) == alone


def test_a_generator_moves_on():
    rng = np.random.default_rng(1)
    first, second = (rk.simulate_ruin(MODEL, 1, 5, paths=10_000, rng=rng) for _ in range(2))
    assert first == rk.simulate_ruin(MODEL, 1, 5, paths=10_000, rng=1) != second


def test_every_law_can_be_sent_to_a_worker(law):
    model = rk.CramerLundberg(law, loading=0.1)
    here = rk.simulate_ruin(model, 1, 3, paths=100, rng=3)
    assert rk.simulate_ruin(model, 1, 3, paths=100, rng=3, executor=Remote()) == here


def test_few_tasks_wait_at_a_time():
    remote = Remote()
    rk.simulate_ruin(MODEL, 1, paths=100_000, executor=remote, workers=2)
    assert len(remote.futures) > 4 == remote.most_waiting


def test_a_failure_cancels_the_rest():
    remote = Remote(fail=True)
    with pytest.raises(OSError, match="worker is lost"):
        rk.simulate_ruin(MODEL, 1, 100, paths=10**9, executor=remote)
    assert all(future.cancelled() for future in remote.futures[1:])
    assert len(remote.futures) == 256


def test_memory_is_flat():
    def peak(paths, horizon):
        tracemalloc.start()
        try:
            rk.simulate_ruin(MODEL, 1, horizon, paths=paths, workers=1, rng=4)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert max(peak(300_000, 30), peak(2, 3e6)) < 1.5 * peak(10_000, 30)


def test_progress(capsys):
    quiet = simulate()
    assert capsys.readouterr() == ("", "")
    assert simulate(progress=True) == quiet
    out, err = capsys.readouterr()
    assert not out
    assert "  0% of 30,000 paths" in err
    assert err.rstrip().endswith("100% of 30,000 paths")
