"""rotation_mean."""

import sys
import tracemalloc

import numpy as np
import pytest
from matrices import plane_turn, rotation
from numpy.testing import assert_allclose, assert_array_equal
from programs import run_program
from scipy.linalg import expm, logm
from thread_limits import limited_to

from nrmschur import NonNormalError, normal_logm, rotation_distance, rotation_log, rotation_mean
from nrmschur._kernels import simd


def cloud(n, count, spread=0.5):
    steps = np.random.default_rng(0).standard_normal((count, n, n)) * spread / (2 * n**0.5)
    return rotation(n) @ expm(steps - steps.mT)


@pytest.mark.parametrize("n", [2, 3, 6, 25])
def test_weighted_logarithms_cancel_at_the_mean(n):
    samples, weights = cloud(n, 9), np.arange(9)
    result = rotation_mean(samples, weights)
    assert result.success
    gradient = sum(w * logm(result.x.T @ r) for w, r in zip(weights / 36, samples, strict=True))
    assert_allclose(gradient, 0, atol=1e-11)
    assert_allclose(result.x.T @ result.x, np.eye(n), atol=1e-15)
    assert_allclose(result.fun, weights @ rotation_distance(result.x, samples) ** 2 / 72)


def test_mean_of_two_lies_on_their_geodesic():
    a, b = cloud(5, 2)
    assert_allclose(rotation_mean([a, b], [3, 1]).x, a @ expm(logm(a.T @ b) / 4), atol=1e-12)


def test_mean_across_the_branch_cut():
    result = rotation_mean([plane_turn(3), plane_turn(-3)])
    assert_allclose(result.x, -np.eye(2), atol=1e-12)


def test_logarithms_that_cancel_on_a_ridge_are_no_success():
    result = rotation_mean([plane_turn(np.pi), plane_turn(-np.pi)], x0=np.eye(2))
    assert result.success
    assert_allclose(result.x, -np.eye(2), atol=1e-12)


@pytest.mark.parametrize("weight", [0, 1e-300, 1e-15, 1e-13, 1e-12, 1e-9, 1e-8, 1e-6, 1e-3])
@pytest.mark.parametrize("n", [2, 3, 6])
def test_half_turn_of_small_weight(weight, n):
    half_turn = np.diag([-1, -1] + [1] * (n - 2))
    result = rotation_mean([np.eye(n), half_turn], [1, weight], maxiter=6)
    assert result.success
    expected = 2**0.5 * np.pi * weight / (1 + weight)
    assert_allclose(rotation_distance(result.x, np.eye(n)), expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(("n", "count"), [(3, 200), (4, 30), (10, 20)])
def test_widely_spread_data_descends_to_a_stationary_point(n, count):
    samples, history = rotation(n, size=count), []
    result = rotation_mean(samples, maxiter=500, callback=history.append)
    assert result.success
    assert [state.nit for state in history] == list(range(1, result.nit + 1))
    assert (np.diff([state.fun for state in history]) <= 1e-12).all()
    assert_allclose(rotation_log(result.x.T @ samples).mean(axis=0), 0, atol=1e-11)


@pytest.mark.parametrize("spoil", [lambda a: a.round(6), lambda a: a.astype("f")])
def test_rounded_data(spoil):
    samples = cloud(8, 10)
    result = rotation_mean(spoil(samples), x0=spoil(samples[0]))
    assert result.success
    assert result.x.dtype == spoil(samples).dtype
    assert_allclose(result.x, rotation_mean(samples).x, atol=2e-6)


@pytest.mark.parametrize("samples", [np.ones((3, 1, 1)), rotation(4)[None]])
def test_trivial_means(samples):
    result = rotation_mean(samples)
    assert (result.success, result.nit) == (True, 0)
    assert_allclose(result.x, samples[0], atol=1e-14)


def test_stopping_short_warns():
    with pytest.warns(RuntimeWarning, match="maxiter=1"):
        result = rotation_mean(cloud(4, 5), maxiter=1)
    assert (result.success, result.nit) == (False, 1)


def test_zero_gtol_takes_exactly_maxiter_steps():
    assert rotation_mean(cloud(4, 5), gtol=0, maxiter=40).nit == 40
    assert rotation_mean([np.eye(3)], gtol=0, maxiter=3).nit == 3
    assert not rotation_mean(cloud(4, 5), gtol=0, maxiter=1).success


def test_callback_can_stop():
    def stop(_):
        raise StopIteration

    result = rotation_mean(cloud(4, 5), callback=stop)
    assert (result.success, result.nit) == (False, 1)


def test_memory_mapped_stack_is_read_in_chunks(tmp_path):
    few = cloud(10, 5).astype("f")
    np.save(tmp_path / "samples.npy", np.tile(few, (8000, 1, 1)))
    samples, expected = np.load(tmp_path / "samples.npy", "r"), rotation_mean(few).x
    with limited_to(1):
        tracemalloc.start()
        result = rotation_mean(samples, x0=expected, gtol=1e-5)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert result.success
    assert peak < samples.nbytes / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"Rs": []}, "non-empty"),
        ({"Rs": np.eye(3)}, "stack"),
        ({"Rs": np.ones((2, 2, 3))}, "square"),
        ({"Rs": [np.eye(3), -np.eye(3)]}, "index 1 is a reflection"),
        ({"Rs": [np.eye(3), np.ones((3, 3))], "x0": np.eye(3)}, "index 1 is not orthogonal"),
        ({"weights": [1]}, "one for each"),
        ({"weights": [1, -1]}, "index 1 is -1"),
        ({"weights": [np.nan, 1]}, "index 0 is nan"),
        ({"weights": [0, 0]}, "all zero"),
        ({"x0": np.eye(2)}, "`x0` must have shape"),
        ({"x0": -np.eye(3)}, "`x0` is a reflection"),
        ({"gtol": -1}, "`gtol`"),
        ({"maxiter": -1}, "`maxiter`"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        rotation_mean(**{"Rs": cloud(3, 2)} | arguments)


def test_dask_is_not_imported_for_arrays():
    code = "import sys, nrmschur; nrmschur.rotation_mean([[[1]]]); print('dask' in sys.modules)"
    assert run_program(code) == "False\n"


def test_dask_with_query_planning():
    pytest.importorskip("dask")
    code = (
        "import dask; dask.config.set({'array.query-planning': True})\n"
        "import dask.array as da, numpy as np, nrmschur, scipy.stats\n"
        "rs, w = scipy.stats.special_ortho_group.rvs(3, size=7, random_state=0), np.arange(7)\n"
        "x = nrmschur.rotation_mean(da.from_array(rs, chunks=(3, 2, 3)), w).x\n"
        "np.testing.assert_allclose(x, nrmschur.rotation_mean(rs, w).x, atol=1e-11)"
    )
    run_program(code)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_on_a_dask_cluster():
    da, distributed = pytest.importorskip("dask.array"), pytest.importorskip("distributed")
    samples, weights = cloud(5, 50), np.arange(50)
    spoiled = samples.copy()
    spoiled[37] *= -1
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        client.run(simd.use_variant, simd.variant())
        chunked = da.from_array(samples, chunks=(3, 4, 5))
        result = rotation_mean(chunked, weights)
        assert all(client.run(lambda: "nrmschur._geometry.samples" in sys.modules).values())
        with pytest.raises(ValueError, match="index 37 is a reflection"):
            rotation_mean(da.from_array(spoiled, chunks=(10, 5, 5)))
        logs = chunked.rechunk((10, 5, 5)).map_blocks(rotation_log, meta=samples[:0]).compute()
        with pytest.raises(NonNormalError):
            client.submit(normal_logm, [[1, 1], [0, 1]], nonnormal="raise").result()
    assert result.success
    assert_allclose(result.x, rotation_mean(samples, weights).x, atol=1e-13)
    assert_array_equal(logs, rotation_log(samples))
