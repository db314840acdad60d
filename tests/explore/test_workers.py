"""Real worker processes, here and on a Dask cluster."""

import json
import multiprocessing
import os
import socket
import sys
from dataclasses import replace

import numpy as np
import pytest
import pywt.data

from liftgen.explore.local import measured_here
from liftgen.explore.points import Grid, points_of
from liftgen.explore.scores import measure
from liftgen.hardware import HardwareOptions

ECG = pywt.data.ecg()


class Crash:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_crash_costs_only_its_own_point():
    points = points_of(["vc2-haar0", "jpeg2000-53"], {"bits": 9}, Grid(), HardwareOptions(), False)
    crashes = [replace(points[0], varied={"levels": Crash()}) for _ in range(2)]
    found = {id(p): outcome for p, outcome in measured_here(crashes + points, ECG, jobs=2)}
    assert all("status 9" in found[id(point)].reason for point in crashes)
    assert all(found[id(point)] == measure(point, ECG) for point in points)
    assert multiprocessing.active_children() == []


def test_a_cluster_needs_the_extra(liftgen_command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    np.save("ecg.npy", ECG)
    status, _, err = liftgen_command("explore", "ecg.npy", "haar", "--scheduler", "127.0.0.1:0")
    assert (status, "liftgen[cluster]" in err) == (2, True)


@pytest.mark.sweep
def test_a_cluster_gives_the_same_ranking_without_our_files(liftgen_command, tmp_path, monkeypatch):
    from distributed import LocalCluster

    np.save("ecg.npy", ECG)
    (tmp_path / "bank.txt").write_text("low: 0.5 0.5\nhigh: -1 1\n")
    arguments = ["explore", "ecg.npy", "bank.txt", "jpeg2000-53", "db44", "--levels=1,2", "--json"]
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        monkeypatch.chdir(tmp_path)
        remote = liftgen_command(*arguments, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 1 + 6  # the recording, and the points
    (tmp_path / "build").rename("from the cluster")
    assert (remote.status, len(json.loads(remote.out)["points"])) == (1, 4)
    assert remote.out == liftgen_command(*arguments, "--jobs", 1).out


@pytest.mark.sweep
def test_an_absent_scheduler_gets_one_line(liftgen_command):
    import dask

    np.save("ecg.npy", ECG.astype(np.int16))
    with (
        socket.socket() as unanswered,
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
    ):
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        status, _, err = liftgen_command("explore", "ecg.npy", "haar", "--scheduler", address)
    assert status == 2
    assert err.splitlines()[-1].startswith(f"error: cannot reach a Dask scheduler at {address}")
