"""The same words on threads, processes and a Dask cluster that runs on loopback."""

import itertools
import multiprocessing
import os
import signal
import socket
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import boltzword as bw
from boltzword import dna, parallel, tetris
from boltzword.drawing import batches

# Dask leaves sockets and files for the collector, and warns of that.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_LETTERS", 2000)


@pytest.fixture(scope="module")
def sampler(rna):
    return rna.sampler(300, {"(": 90}, engine="linear")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


def test_threads(sampler, rna):
    others = [
        rna.sampler((40, 60), engine="boltzmann"),
        bw.grammar('S -> S S | "a" | "b"').sampler(4, ambiguity="correct"),
        dna.Design(like="ACGGATTACAGGT" * 9, order=2).sampler(),
        tetris.Board(4).sampler(14),
    ]
    for own in (sampler, *others):
        words = own.sample(500, seed=1)
        assert own.sample(500, seed=1, workers=3) == words
        assert list(itertools.islice(own.stream(seed=1, workers=2), 500)) == words
        assert own.sample(16, seed=1, distinct=True, workers=2) == own.sample(
            16, seed=1, distinct=True
        )
    with ThreadPoolExecutor(2) as executor:
        assert sampler.sample(300, seed=2, executor=executor) == sampler.sample(300, seed=2)
    assert sampler.sample(0, workers=2) == []


def test_processes_get_the_sampler_about_once_each(sampler):
    loads = []

    class Watched(ProcessPoolExecutor):
        def submit(self, function, *arguments):
            loads.append(arguments[1] is not None)
            return super().submit(function, *arguments)

    with Watched(2, multiprocessing.get_context("spawn")) as executor:
        assert sampler.sample(5000, seed=3, executor=executor) == sampler.sample(5000, seed=3)
    assert len(loads) > 50 and 2 <= sum(loads) <= 6


def test_few_batches_wait_at_a_time(sampler, monkeypatch):
    started, drawn = [], parallel._drawn
    monkeypatch.setattr(parallel, "_drawn", lambda *given: started.append(1) or drawn(*given))
    words = sampler.stream(seed=1, workers=2)
    next(words)
    time.sleep(0.2)
    assert 1 <= len(started) <= 4


def test_a_worker_that_is_killed_loses_nothing(sampler, client):
    wanted = sampler.sample(6000, seed=4)
    assert sampler.sample(6000, seed=4, executor=client) == wanted
    stream = sampler.stream(seed=4, executor=client)
    words = list(itertools.islice(stream, 2000))
    pids = list(client.run(os.getpid).values())
    assert len(pids) == 2 and os.getpid() not in pids
    os.kill(pids[0], signal.SIGKILL)
    assert words + list(itertools.islice(stream, 4000)) == wanted


def test_the_command_on_a_cluster(run, client):
    command = "sample", "--regex", "[ab]*", "--size", 50, "--target", "a=20", "-n", 900, "--seed", 5
    alone = run(*command, "--output", "jsonl")
    assert run(*command, "--output", "jsonl", "--scheduler", client.scheduler.address) == alone
    assert run(*command, "--output", "jsonl", "--workers", 2) == alone


def test_an_unreachable_scheduler(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        status, out, err = run("sample", "--regex", "a", "--scheduler", address)
    assert (status, out) == (2, "") and err.startswith("error: no Dask scheduler answers at")
    assert "no scheduler's address" in run("sample", "--regex", "a", "--scheduler", "no port")[2]


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"executor": "pool"}])
def test_bad_arguments(sampler, options):
    with pytest.raises(bw.InputError):
        sampler.sample(**options)
