"""Many cell problems for one plate."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import platelib as pl
from platelib.twoscale import sample_microstructure

pytestmark = pytest.mark.filterwarnings("ignore::platelib.AccuracyWarning")

iso = pl.Material.isotropic
MESH = pl.Mesh.rectangle((0, 2), (0, 1), cells=(4, 2))
RIB = np.zeros((4, 1, 4), int)
RIB[1:3, :, 2:] = 1


def rib(modulus=5.0, swelling=1.0, labels=RIB, edges=None, **options):
    materials = [iso(1.0, 0.3), iso(modulus, 0.3, swelling)]
    return pl.homogenize(pl.Cell.from_voxels(labels, materials, edges), **options)


def graded(s):
    return rib(2 + s[0] + np.pi * s[1], s[1])


def assert_sampled(plate, function):
    """The plate has what a plain loop over its quadrature points gives."""
    expected = [[function(s) for s in triangle] for triangle in plate.quadrature_points]
    assert np.allclose(plate.Q, [[e.Q for e in row] for row in expected], rtol=0, atol=1e-14)
    assert np.allclose(plate.B, [[e.B for e in row] for row in expected], rtol=0, atol=1e-14)


@pytest.fixture(params=[1, 4], ids=["one thread", "four threads"])
def threads(request, monkeypatch):
    monkeypatch.setattr("platelib.twoscale.thread_count", lambda: request.param)
    return request.param


@pytest.fixture
def solves(monkeypatch):
    """For each cell problem that is really solved, the number of threads that it was given."""
    from platelib.micro import _solution as module

    calls, solve = [], module.solve

    def counted(problem, settings, threads, call):
        calls.append(threads)
        return solve(problem, settings, threads, call)

    monkeypatch.setattr(module, "solve", counted)
    return calls


def test_each_quadrature_point_gets_its_own_cell_on_one_thread(threads, solves):
    plate = pl.Plate(MESH, graded)
    assert solves == [1] * 48
    assert_sampled(plate, graded)


def test_equal_cells_are_solved_once(threads, solves):
    def two_kinds(s):
        return rib(5.0 if s[0] < 1 else 7.0).rotated(s[1])

    plate = pl.Plate(MESH, two_kinds)
    assert len(solves) == 2
    assert_sampled(plate, two_kinds)


@pytest.mark.parametrize(
    "change",
    [
        {"modulus": 5.0 + 1e-9},
        {"swelling": -1.0},
        {"labels": RIB[:, :, ::-1]},
        {"labels": RIB.reshape(1, 4, 4)},
        {"edges": ([0, 0.1, 0.5, 0.75, 1], [0, 1], np.linspace(-0.5, 0.5, 5))},
        {"gamma": 2.0},
        {"quadrature": "vertex"},
        {"gamma": (1.0, 2.0)},
        {"element": "enhanced"},
        {"tolerance": 0.1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_cells_that_differ_in_any_way_are_not_confused(solves, change):
    def two_kinds(s):
        return rib() if s[0] < 1 else rib(**change)

    plate = pl.Plate(MESH, two_kinds)
    assert len(solves) == 2
    assert_sampled(plate, two_kinds)


def test_a_cell_function_may_depend_on_the_point(threads):
    def layered(s):
        return pl.homogenize(
            pl.Cell.from_function(lambda y: iso(12.0, 0.0, s[0] * y[2]), (1, 1, 1))
        )

    plate = pl.Plate(MESH, layered)
    assert np.allclose(plate.Q, np.eye(3))
    assert np.allclose(plate.B, plate.quadrature_points[..., 0, None, None] * np.eye(2))


def test_the_function_need_not_be_thread_safe(threads):
    labels, running, most = RIB.copy(), [], []

    def reusing_one_array(s):
        running.append(s)
        labels[0] = s[0] > 1
        time.sleep(1e-3)
        most.append(len(running))
        running.pop()
        return rib(2 + s[0] + np.pi * s[1], labels=labels)

    plate = pl.Plate(MESH, reusing_one_array)
    assert max(most) == 1
    assert_sampled(plate, reusing_one_array)


def with_a_lock(lock, s):
    with lock:
        return graded(s)


def with_try(lock, s):
    take = lock.acquire
    take()
    try:
        return (lambda: graded(s))()
    finally:
        lock.release()


def with_a_bare_lock(lock, s):
    lock.acquire()
    result = graded(s)
    lock.release()
    return result


def within_a_minute(task):
    """A deadlock fails the test, and does not hold up the others."""
    outcome = Future()
    threading.Thread(target=lambda: outcome.set_result(task()), daemon=True).start()
    return outcome.result(timeout=60)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("kind", [threading.Lock, threading.RLock])
@pytest.mark.parametrize("locked", [with_a_lock, with_try, with_a_bare_lock])
def test_the_function_may_hold_a_lock_of_its_own(locked, kind, pooled, threads, solves):
    rib()
    function = partial(locked, kind())
    with ThreadPoolExecutor(2) as pool:
        executor = pool if pooled else None
        plate = within_a_minute(lambda: pl.Plate(MESH, function, executor=executor))
    assert len(solves) == 1 + 48
    assert_sampled(plate, graded)


def test_a_call_with_a_lock_may_need_a_cell_that_another_has_begun(monkeypatch):
    from platelib.micro._pcg import driver

    expected, iterate, entered = rib().Q, driver._iterate, threading.Event()

    def sometimes_locked(s):
        if not s.any():
            return rib()
        with threading.Lock():
            entered.set()
            return rib()

    monkeypatch.setattr("platelib.twoscale.thread_count", lambda: 2)
    monkeypatch.setattr(driver, "_iterate", lambda run: entered.wait(60) and iterate(run))
    results = within_a_minute(lambda: sampled(sometimes_locked))
    assert all(np.array_equal(result.Q, expected) for result in results)


def test_cell_problems_really_run_side_by_side(monkeypatch):
    from platelib.micro._pcg import driver

    iterate, meeting = driver._iterate, threading.Barrier(2, timeout=60)

    def in_pairs(run):
        meeting.wait()
        return iterate(run)

    def after_a_lock(s):
        with threading.Lock():
            point = s.copy()
        return graded(point)

    with monkeypatch.context() as patch:
        patch.setattr("platelib.twoscale.thread_count", lambda: 2)
        patch.setattr(driver, "_iterate", in_pairs)
        plate = pl.Plate(MESH, after_a_lock)
    assert_sampled(plate, graded)


def test_correctors_are_there_on_demand():
    results = []
    pl.Plate(MESH, lambda s: results.append(rib()) or results[-1])
    assert np.array_equal(results[-1].corrector(np.eye(2)).M, rib().corrector(np.eye(2)).M)


def test_regions_jump_between_materials(solves):
    mesh = MESH.named(regions={"root": lambda s: s[0] < 1, "tip": lambda s: s[0] > 1})
    root = pl.Effective(np.eye(3), np.zeros((2, 2)))
    plate = pl.Plate(mesh, {"root": root, "tip": graded})
    assert len(solves) == 24
    assert_sampled(plate, lambda s: root if s[0] < 1 else graded(s))
    with pytest.raises(ValueError, match="no region 'middle'.*'root', 'tip'"):
        pl.Plate(mesh, {"middle": root})
    with pytest.raises(ValueError, match="leave out 8 triangles"):
        pl.Plate(mesh, {"root": root})


def slotted(s):
    labels = RIB.copy()
    labels[0] = 2 * (s[0] > 1)
    materials = [iso(1.0, 0.3), iso(2.0, 0.3), pl.Material.void()]
    return pl.homogenize(pl.Cell.from_voxels(labels, materials))


def ribbed(s):
    cell = pl.Cell.from_voxels(RIB, [iso(1.0, 0.3), iso(2 + round(s[0]), 0.3, 1.0)])
    return pl.Section.from_cell(cell, 1.0, 2.0)


def sampled(function, executor=None):
    return sample_microstructure(function, MESH.points, lambda result: result, executor, False)


def test_sections_are_shared_too_and_keep_their_stresses(threads, solves):
    last = sampled(ribbed)[-1]
    assert solves == [1] * 3
    ours, alone = (s.stresses(np.eye(2), np.eye(2)) for s in (last, ribbed(MESH.points[-1])))
    assert np.array_equal(ours.profile, alone.profile)


def test_a_graded_plate_warns_once_of_each_kind_and_of_the_worst(threads):
    def locked(s):
        layers = [(iso(1.0, 0.45 + 0.02 * s[0]), 1)]
        rib(2 + s[0], max_iterations=1, element="q1")
        return pl.homogenize(pl.Cell.from_layers(layers, elements_per_layer=8))

    with pytest.warns() as alone:
        locked([2.0, 0.0])
    with pytest.warns() as said:
        sampled(locked)
    assert [w.category for w in said] == [pl.ConvergenceWarning, pl.AccuracyWarning]
    assert str(alone[1].message) in str(said[1].message) and said[1].filename == __file__


def check_executor(executor):
    submitted, submit = [], executor.submit
    executor.submit = lambda task, *data: submitted.extend(data[:1]) or submit(task, *data)
    assert_sampled(pl.Plate(MESH, lambda s: graded(s), executor=executor), graded)
    assert len(submitted) == 48
    pl.Plate(MESH, lambda s: rib(), executor=executor)
    assert len(submitted) == 49
    with pytest.raises(ValueError, match="no stiffness in the direction y1"):
        pl.Plate(MESH, slotted, executor=executor)
    with pytest.warns(pl.ConvergenceWarning):
        pl.Plate(MESH, lambda s: rib(max_iterations=1), executor=executor)
    for _ in range(5):  # An error strikes while results arrive, and the same cells are asked again.
        with pytest.raises(KeyError):
            sampled(lambda s: graded(s) if s[1] < 1 else {}["typo"], executor)
    sections = sampled(ribbed, executor)
    assert np.allclose([s.ABD for s in sections], [ribbed(s).ABD for s in MESH.points], 0, 1e-14)


def test_a_thread_pool():
    with ThreadPoolExecutor(3) as executor:
        check_executor(executor)


@pytest.mark.parametrize("method", sorted({"spawn", multiprocessing.get_all_start_methods()[0]}))
def test_a_process_pool(method):
    rib()  # so that the workers find compiled kernels
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as executor:
        check_executor(executor)


def test_a_local_dask_cluster(tmp_path, caplog):
    distributed = pytest.importorskip("distributed")
    rib()
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        check_executor(client.get_executor())
        assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_pool_forks_before_any_thread_starts(monkeypatch):
    forking, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forking.append(threading.current_thread()) or fork())
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
        sampled(graded, executor)
    assert forking == [threading.current_thread()] * 2


def test_a_task_may_use_the_pool_that_it_runs_in():
    executor = ThreadPoolExecutor(1)
    try:
        results = executor.submit(sampled, graded, executor).result(timeout=120)
    finally:
        executor.shutdown(cancel_futures=True)  # This would end a deadlock.
    assert np.array_equal(results[-1].Q, graded(MESH.points[-1]).Q)


class Late(Executor):
    """Its tasks never end, unless the test ends them."""

    def __init__(self):
        self.futures = []

    def submit(self, task, *data):
        future = Future()
        if data:
            self.futures.append(future)
        if len(self.futures) == 1 and data:
            future.set_running_or_notify_cancel()
        return future


def test_an_error_waits_for_no_cell_and_late_results_do_no_harm():
    executor = Late()
    with pytest.raises(KeyError):
        sampled(lambda s: graded(s) if s[1] < 1 else {}["typo"], executor)
    for future in executor.futures:
        future.set_result("late")
    assert [future.cancelled() for future in executor.futures] == [False] + [True] * 9


def test_an_error_stops_a_large_cell_in_mid_solve(monkeypatch):
    from platelib.micro._pcg import driver

    stages, run_parts, failed = [], pl._util.run_parts, threading.Event()

    def slowly(*arguments):
        stages.append(failed.wait(60))
        time.sleep(0.2)
        run_parts(*arguments)

    monkeypatch.setattr("platelib.twoscale.thread_count", lambda: 2)
    monkeypatch.setattr(driver, "_ELEMENTS_IN_ONE_CALL", 0)
    monkeypatch.setattr(pl._util, "run_parts", slowly)
    with pytest.raises(KeyError):
        sampled(lambda s: failed.set() or {}["typo"] if s[0] else rib())
    assert len(stages) < 20  # A whole solve has some sixty.


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_an_error_stops_all_threads_at_once(threads, error):
    calls, before = [], set(threading.enumerate())

    def failing(s):
        calls.append(s)
        if len(calls) == 5:
            raise error
        return graded(s)

    with pytest.raises(error):
        pl.Plate(MESH, failing, progress=False)
    assert len(calls) == 5
    assert not [t for t in set(threading.enumerate()) - before if t.name.startswith("platelib")]


def test_an_error_withdraws_the_cells_that_wait_in_the_executor(solves):
    calls, release = [], threading.Event()

    def failing(s):
        calls.append(s)
        return graded(s) if len(calls) < 10 else {}["typo"]

    with ThreadPoolExecutor(1) as executor:
        executor.submit(release.wait, 60)
        with pytest.raises(KeyError, match="typo"):
            pl.Plate(MESH, failing, executor=executor)
        release.set()
    assert solves == []


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_the_run(threads):
    calls = []

    def interrupted(s):
        calls.append(s)
        if len(calls) == 5:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(1)
        return graded(s)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pl.Plate(MESH, interrupted)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert 5 <= len(calls) < 48


def test_an_error_tells_where_on_the_plate_it_happened(threads):
    with pytest.raises(ValueError, match="no stiffness in the direction y1") as caught:
        pl.Plate(MESH, slotted)
    assert "at the plate's point s = [1." in caught.value.__notes__[0]
    assert len(caught.value.__notes__) == 1


def test_bad_input_is_refused_by_name():
    with pytest.raises(ValueError, match="must be an Effective.*not Cell"):
        pl.Plate(MESH, lambda s: rib().cell)
    with pytest.raises(ValueError, match="get_executor"):
        pl.Plate(MESH, graded, executor=4)
