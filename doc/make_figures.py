"""Measures the figures of the manual into doc/figures. Run it on an otherwise idle machine.

With the argument `libraries` it measures only that table, which needs geomstats and Pymanopt.
"""

import csv
import datetime
import os
import platform
import sys
import time
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import scipy
import scipy.linalg as sl
from threadpoolctl import threadpool_info, threadpool_limits

import nrmschur as ns
from nrmschur._kernels import simd

sys.path.insert(0, str(Path(__file__).parent.parent / "asv_bench"))
from benchmarks import cliffs, computed, gradients, libraries, ordinary, peers, problems, shortcuts

FIGURES = Path(__file__).parent / "figures"
SIZES = [3, 10, 32, 100, 316, 1000]


def best_time(call):
    best, end = np.inf, time.perf_counter() + 0.05
    while (start := time.perf_counter()) < end:
        call()
        best = min(best, time.perf_counter() - start)
    return best


def speedup(ours, theirs, threads=1):
    """The median of five ratios, so that a brief change in the machine's speed does not count."""
    with threadpool_limits(threads):
        return np.median([best_time(theirs) / best_time(ours) for _ in range(5)])


def against_scipy(name, a):
    """NumPy's eig and eigvals have less overhead than SciPy's."""
    peer = getattr(np.linalg if name.startswith("eig") else sl, name)
    return speedup(partial(getattr(ns, f"normal_{name}"), a), partial(peer, a))


def write(name, header, rows):
    with open(FIGURES / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_ratios(name, header, rows):
    """The last entry of each row is a ratio. More digits of it would be noise."""
    write(name, header, [(*row, two_digits(ratio)) for *row, ratio in rows])


def two_digits(x):
    rounded = float(f"{x:.2g}")
    return f"{rounded:.1f}" if 0.1 <= rounded < 10 else f"{rounded:g}"


def accuracy_rows():
    for family in ("haar", "E1", "E2", "E3", "E4", "E5"):
        for n, runs in ((10, 20), (100, 10), (1000, 1)):
            matrices = [problems.matrix(family, n, seed) for seed in range(runs)]
            ours, theirs = (
                np.mean([problems.errors(a, *solve(a)) for a in matrices], axis=0)
                for solve in (partial(ns.normal_schur, nonnormal="raise"), sl.schur)
            )
            yield [
                family,
                n,
                *(f"{x:.1e}" for pair in zip(ours, theirs, strict=True) for x in pair),
            ]


def speed_by_size():
    ratios = {
        name: [against_scipy(name, problems.matrix("haar", n)) for n in SIZES]
        for name in ("schur", "eig", "eigvals", "logm")
    }
    rows = [[f"normal_{name}", *map(two_digits, ratios[name])] for name in ratios]
    write("speed_by_size.csv", ["n", *SIZES], rows)
    plot_speed_by_size(ratios)


def plot_speed_by_size(ratios):
    plt.rc("font", size=12)
    _, axes = plt.subplots(figsize=(7, 4.4), layout="constrained")
    for (name, values), style in zip(ratios.items(), ["o-", "s--", "^:", "D-"], strict=True):
        axes.loglog(SIZES, values, style, label=f"normal_{name}")
    ticks = [1, 3, 10, 30, 100, 300, 1000]
    axes.set_xticks(SIZES, map(str, SIZES))
    axes.set_yticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.set(xlabel="order n", ylabel="times as fast as SciPy or NumPy", ylim=(1, 1000))
    axes.set_title("Random rotations, one thread")
    axes.grid(alpha=0.3)
    axes.legend(ncols=2)
    plt.savefig(FIGURES / "speedup.png", dpi=110)


def spectrum_rows():
    for family in problems.FAMILIES:
        if family != "symmetric":  # its peer is eigh
            yield family, against_scipy("schur", problems.matrix(family, 400))


def peer_rows():
    yield from compared_rows(peers.ROWS)
    yield (
        "schur, rotation, n = 2000",
        "schur",
        against_scipy("schur", problems.matrix("haar", 2000)),
    )
    for n in (25, 50, 100, 200):
        samples = problems.cloud(n, 16)
        pair = (partial(mean, samples, 5) for mean in problems.MEANS.values())
        yield f"mean, 5 steps, 16 samples, n = {n}", "the same descent on schur", speedup(*pair)


def sparse_rows():
    for name, (peer, _, options) in problems.SEARCHES.items():
        ours, theirs = (problems.search(library, name) for library in ("nrmschur", "scipy"))
        label = f"{name}, k = {options.get('k', 6)}, n = {ours.args[0].shape[0]}"
        yield label, peer, speedup(ours, theirs)
    for name in problems.STRUCTURES:
        ours, theirs = (problems.modes(library, name) for library in ("nrmschur", "scipy"))
        yield f"with M, {name}, k = 10, n = {ours.args[0].shape[0]}", "eigsh", speedup(ours, theirs)
    for name in problems.EVOLUTIONS:
        ours, theirs = (problems.evolution(library, name) for library in ("nrmschur", "scipy"))
        yield f"{name}, n = {ours.args[0].shape[0]}", "expm_multiply", speedup(ours, theirs)
    for name, (peer, _) in problems.WHOLE.items():
        ours, theirs = (problems.whole(library, name) for library in ("nrmschur", "scipy"))
        label = f"whole, {name}, n = {ours.args[0].shape[0]}"
        yield label, f"{peer} of the dense copy", speedup(ours, theirs)
        if peer == "schur":
            by_reflections = partial(ours, method="householder")
            yield label, "our Householder route", speedup(ours, by_reflections)


def cliff_rows():
    for label, (name, *_) in cliffs.CALLS.items():
        ratio = speedup(cliffs.call("nrmschur", label), cliffs.call("scipy", label))
        yield label, "numpy.linalg.eig" if name == "eig" else name, ratio


def compared_rows(cases):
    for label, (peer, calls) in cases.items():
        yield label, peer, speedup(*calls())


def gradient_rows():
    for label, (name, *_) in gradients.CASES.items():
        ratio = speedup(gradients.call("nrmschur", label), gradients.call("torch", label))
        yield label, gradients.PEERS[name], ratio


def scan_rows():
    for n in gradients.SCAN_ORDERS:
        yield n, speedup(gradients.scan("nrmschur", n), gradients.scan("jax", n))


@threadpool_limits.wrap(1)
def library_row(label):
    """As `speedup`, but starting and undoing a patch are not timed."""
    call, ratios = libraries.CASES[label](), []
    for _ in range(5):
        expected, plain = call(), best_time(call)
        with ns.patch() as patch:
            np.testing.assert_allclose(call(), expected, rtol=0, atol=1e-12 * abs(expected).max())
            calls, fallbacks = patch.calls.total(), patch.fallbacks.total()
            ratios.append(plain / best_time(call))
    return label, calls, fallbacks, np.median(ratios)


def on_one_thread(call):
    with threadpool_limits(1):
        call()


def thread_rows():
    inputs = {name: problems.matrix(name, 1000) for name in ("haar", "unitary", "symmetric")}
    for name, a in inputs.items():
        call = partial(ns.normal_schur, a)
        yield f"{name}, n = 1000", speedup(call, partial(on_one_thread, call), 2)
    call = partial(ns.normal_schur, problems.rotations(10, 20000))
    yield "20000 of SO(10)", speedup(call, partial(on_one_thread, call), 2)


def shortcut_rows():
    for name, make in shortcuts.CALLS.items():
        call = make()
        yield name, speedup(call, partial(shortcuts.without, name, call))


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    cpu = next((x.split(": ")[1] for x in lines if "model name" in x), platform.processor())
    blas = next(pool for pool in threadpool_info() if pool["user_api"] == "blas")
    return (
        f"Measured on {datetime.date.today()}: {cpu}, {os.cpu_count()} cores, {simd.variant()} "
        f"kernels, {platform.system()}, Python {platform.python_version()}, SciPy "
        f"{scipy.__version__}, {blas['internal_api']}.\n"
    )


def measure_all():
    (FIGURES / "machine.txt").write_text(machine())
    header = ["Family", "n", "Residual", "SciPy's", "Orthogonality", "SciPy's"]
    write("accuracy.csv", header, accuracy_rows())
    speed_by_size()
    for name, header, rows in (
        ("spectra.csv", ["Family", "Times as fast"], spectrum_rows()),
        ("peers.csv", ["Case", "Peer", "Times as fast"], peer_rows()),
        ("cliffs.csv", ["Case", "Peer", "Times as fast"], cliff_rows()),
        ("computed.csv", ["Case", "Against", "Times as fast"], compared_rows(computed.CASES)),
        ("ordinary.csv", ["Case", "Peer", "Times as fast"], compared_rows(ordinary.CASES)),
        ("sparse.csv", ["Case", "Peer", "Times as fast"], sparse_rows()),
        ("threads.csv", ["Case", "Gain"], thread_rows()),
        ("shortcuts.csv", ["Shortcut", "Gain"], shortcut_rows()),
        ("gradients.csv", ["Case", "Peer", "Times as fast"], gradient_rows()),
        ("scan.csv", ["n", "Times as fast"], scan_rows()),
    ):
        write_ratios(name, header, rows)


if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    if sys.argv[1:] == ["libraries"]:
        header = ["Case", "Calls", "Fallbacks", "Times as fast"]
        write_ratios("libraries.csv", header, map(library_row, libraries.CASES))
    else:
        measure_all()
