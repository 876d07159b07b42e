import errno
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

from dcusum.analysis import InputError
from dcusum.cli.main import main
from dcusum.verification.results.file import read_results
from dcusum.verification.results.folder import holding, write_whole
from dcusum.verification.running import provenance, tasks
from dcusum.verification.running import saved_tasks as store
from dcusum.verification.running.saved_tasks import Store
from dcusum.verification.running.sweep import Sweep

# Each check logs that it ran. The fourth then waits for as long as the gate file exists.
LOGGED = """
import os, pathlib, time
import numpy
from hypothesis import strategies
from dcusum.verification.judging.pathwise import for_all

@toy("toy-random", over=Domain(grid(size=list(range(6)))))
def random(setting):
    with open({log!r}, "a") as log:
        print(setting["size"], os.getpid(), file=log)
    while setting["size"] == 3 and pathlib.Path({gate!r}).exists():
        time.sleep(0.05)
    yield at_most(numpy.random.default_rng(setting.seed("draw")).random(), 2, label="draw")
    compare = lambda value: [at_most(value, 9, label="path")]
    yield from for_all(setting, strategies.floats(1, 8), compare, examples=20)
"""


class Logged:
    def __init__(self, folder):
        self.log, self.gate, self.out = folder / "log", folder / "gate", folder / "out"
        self.log.touch()
        self.body = LOGGED.format(log=str(self.log), gate=str(self.gate))

    def runs(self):
        return [tuple(map(int, line.split())) for line in self.log.read_text().splitlines()]

    def wait_until(self, condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def process_at_the_gate(self):
        self.wait_until(lambda: 3 in dict(self.runs()))
        return dict(self.runs())[3]


@pytest.fixture
def logged(tmp_path):
    return Logged(tmp_path)


def observations(results):
    return results.claims[0].observations


@pytest.fixture(scope="module")
def expected(toy_audit, tmp_path_factory):
    return observations(toy_audit(Logged(tmp_path_factory.mktemp("reference")).body))


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.returncode == 0 and not state.stdout.startswith("Z")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_audit_resumes_with_nothing_lost(logged, toy_source, expected, stop, capsys):
    claims = logged.out.with_name("toy.py")
    claims.write_text(toy_source(logged.body))
    words = ["audit", "toy*", "--claim-file", str(claims), "--no-report", "--out", str(logged.out)]
    logged.gate.touch()
    command = [sys.executable, "-m", "dcusum.cli.main", *words, "--jobs", "2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as audit:
        try:
            worker = logged.process_at_the_gate()
            logged.wait_until(lambda: len(list(logged.out.glob(".dcusum/tasks/*/[!.]*"))) == 5)
            assert main(words) == 2
            assert "another dcusum is writing" in capsys.readouterr().err
            audit.send_signal(stop)
            logged.wait_until(lambda: not is_running(worker))
            assert "Traceback" not in audit.communicate(timeout=60)[1]
        finally:
            audit.kill()
    assert not (logged.out / "results.json").exists()
    logged.gate.unlink()
    assert main([*words, "--jobs", "1"]) == 0
    assert [size for size, _ in logged.runs()[6:]] == [3]
    assert observations(read_results(logged.out / "results.json")) == expected


def test_only_damaged_or_stale_tasks_are_recomputed(logged, toy_audit, expected, monkeypatch):
    def rerun(**request):
        before, said = len(logged.runs()), []
        sweep = Sweep(store=Store(logged.out), tell=said.append, fresh=request.pop("fresh", False))
        results = toy_audit(logged.body, sweep, **request)
        return len(logged.runs()) - before, observations(results) == expected, " ".join(said)

    assert rerun()[:2] == (6, True)
    assert rerun()[:2] == (0, True)
    first, second, third, fourth, *_ = logged.out.glob(".dcusum/tasks/*/*")
    first.write_bytes(first.read_bytes()[:100])
    second.write_bytes(second.read_bytes().replace(b"satisfied", b"violated"))
    third.write_bytes(fourth.read_bytes())
    count, same, said = rerun()
    assert (count, same) == (3, True)
    assert "3 saved tasks that were damaged" in said
    assert rerun(fresh=True)[:2] == (6, True)
    assert rerun(seed=1)[:2] == (6, False)
    for module in (provenance, store, tasks):
        monkeypatch.setattr(module, "code_version", lambda: "edited")
    assert rerun()[:2] == (6, True)


def test_a_task_that_kills_its_worker_spoils_only_its_own_claim(toy_audit):
    results = toy_audit(
        """
        import os
        @toy("toy-fatal", over=Domain([case(size=0)]))
        def fatal(setting): os._exit(9)
        @toy("toy-fine", over=Domain([case(size=1)]))
        def fine(setting): yield at_most(1, 2)
        """,
        Sweep(jobs=2),
    )
    fatal, fine = results.claims
    assert (fatal.verdict, fine.verdict) == ("inconclusive", "holds")
    assert "worker process died" in fatal.reason


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_whole(tmp_path / "results.json", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left.*free some space"):
        write_whole(tmp_path / "results.json", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("results.json", b"old")
    ]


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--out"), holding(tmp_path / "file" / "out"):
        pytest.fail("the folder was accepted")


def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_is_killed(
    logged, toy_audit, expected
):
    from concurrent.futures import ThreadPoolExecutor

    from distributed import LocalCluster

    logged.gate.touch()
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        audit = pool.submit(toy_audit, logged.body, Sweep(scheduler=cluster.scheduler_address))
        try:
            victim = logged.process_at_the_gate()
            assert victim in {nanny.pid for nanny in cluster.workers.values()}
            os.kill(victim, signal.SIGKILL)
        finally:
            logged.gate.unlink()
        assert observations(audit.result(timeout=240)) == expected
    assert len({pid for size, pid in logged.runs() if size == 3}) == 2


def test_an_unreachable_scheduler_is_named(logged, toy_audit):
    # A socket of our own that is bound and never listens, so that nothing else can be reached.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            toy_audit(logged.body, Sweep(scheduler=address))
    assert logged.runs() == []


def test_a_lost_scheduler_gets_one_line(logged, toy_source, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "toy.py").write_text(toy_source(logged.body))
    words = ["audit", "toy*", "--claim-file", tmp_path / "toy.py", "--out", logged.out]
    with LocalCluster(
        n_workers=0,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        command = [sys.executable, "-m", "dcusum.cli.main", *words]
        audit = subprocess.Popen(
            [*command, "--scheduler", cluster.scheduler_address], stderr=subprocess.PIPE, text=True
        )
        assert any("no workers" in line for line in audit.stderr)
    (line,) = audit.communicate(timeout=240)[1].splitlines()
    assert "the connection to the scheduler was lost" in line
    assert audit.returncode == 2
