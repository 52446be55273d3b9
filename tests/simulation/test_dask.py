"""A Dask cluster gives the answer that threads give."""

import os

import numpy as np
import pytest
from distributed import Client, LocalCluster

import ruinkit as rk

pytestmark = pytest.mark.xdist_group("dask")  # one cluster for all

LIGHT = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.3)
HEAVY = rk.CramerLundberg(rk.Pareto(shape=3, scale=2), loading=0.3, volatility=0.5)
RENEWAL = rk.SparreAndersen(
    rk.Empirical([1, 2, 7]), waiting=rk.Gamma(shape=2, scale=0.5), loading=0.3
)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    # Even with no dashboard a scheduler serves HTTP, by default on port 8787, which may be taken.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_workers_are_other_processes(client):
    assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2


@pytest.mark.parametrize("model", [LIGHT, HEAVY, RENEWAL], ids=["light", "heavy", "renewal"])
def test_a_seed_gives_the_answer_of_threads(client, model):
    def simulate(rng, **options):
        found = rk.simulate_ruin(
            model, [[1], [5]], [3, 150, np.inf], paths=20_000, rng=rng, **options
        )
        return found.value.tolist(), found.standard_error.tolist()

    before = tasks_done(client)
    on_cluster = simulate(1, executor=client.get_executor())
    assert tasks_done(client) - before > 2
    assert on_cluster == simulate(1, workers=2)
    # Dask names a task by a hash of its arguments, which must tell seeds apart.
    assert simulate(2, executor=client.get_executor()) == simulate(2, workers=2) != on_cluster
