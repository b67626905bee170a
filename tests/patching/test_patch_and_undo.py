"""Which references a patch replaces, who counts a call, and what is left afterwards."""

import importlib.util
import pickle
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
from matrices import rotation
from numpy.testing import assert_array_equal

import nrmschur as ns

ROTATION = rotation(4)
CLIENT = """
import numpy as np
from scipy.linalg import logm as log, schur
each_log = np.vectorize(log, signature="(n,n)->(n,n)")
def default_log(a, log=log):
    return log(a)
class Rotation(np.ndarray):
    logm = log
"""


@pytest.fixture
def load(monkeypatch):
    def load(name="client"):
        module = types.ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(CLIENT, vars(module))
        return module

    return load


def test_the_sparse_functions_are_replaced_only_by_name():
    before = dict(vars(scipy.linalg)), dict(vars(scipy.sparse.linalg))

    def changed():
        modules = zip((scipy.linalg, scipy.sparse.linalg), before, strict=True)
        return {name for x, old in modules for name in old if vars(x)[name] is not old[name]}

    with ns.patch():
        functions = {"logm", "sqrtm", "fractional_matrix_power", "funm", "expm", "expm_frechet"}
        assert changed() == {"schur", "eig", "eigvals"} | functions
    with ns.patch("eigsh", "logm", "eigsh"):
        assert changed() == {"eigsh", "logm"}
    assert not changed()


def test_modules_that_were_loaded_before_and_meanwhile(load):
    original, expected = scipy.linalg.logm, scipy.linalg.logm(ROTATION)
    early = load("early")
    with ns.patch() as patch:
        late = load("late")
        for log in early.log, early.each_log, late.log, late.each_log, late.default_log:
            assert_array_equal(log(ROTATION), ns.normal_logm(ROTATION))
        ROTATION.view(late.Rotation).logm()
    assert early.log is late.log is late.each_log.pyfunc is scipy.linalg.logm is original
    assert_array_equal(late.default_log(ROTATION), expected)
    assert patch.calls == {"logm": 6}

    with ns.patch() as again:
        late.default_log(ROTATION)
    assert (again.calls, again.fallbacks) == ({"logm": 1}, {})


def test_scipys_own_code_keeps_its_functions(load):
    expected = scipy.linalg.solve_sylvester(ROTATION, ROTATION.T + np.eye(4), ROTATION)
    with ns.patch() as patch:
        result = scipy.linalg.solve_sylvester(ROTATION, ROTATION.T + np.eye(4), ROTATION)
        exec("log([[2.0]])", vars(load("scipy.loaded_late")))
    assert_array_equal(result, expected)
    assert not patch.calls


@pytest.mark.parametrize("first", [0, 1])
def test_nested_patches_in_either_order(first):
    original = scipy.linalg.sqrtm
    patches = ns.patch("sqrtm", "logm"), ns.patch("sqrtm", branch="real")
    try:
        assert np.isrealobj(scipy.linalg.sqrtm(-np.eye(2)))
        scipy.linalg.logm(ROTATION)
        assert [x.calls for x in patches] == [{"logm": 1}, {"sqrtm": 1}]
        patches[first].undo()
        patches[first].undo()
        assert np.isrealobj(scipy.linalg.sqrtm(-np.eye(2))) == (first == 0)
        assert sum(x.calls["sqrtm"] for x in patches) == 2
    finally:
        for patch in patches:
            patch.undo()
    assert scipy.linalg.sqrtm is original


def test_an_error_undoes_the_block():
    original = scipy.linalg.eig
    with pytest.raises(ZeroDivisionError), ns.patch():
        raise ZeroDivisionError
    assert scipy.linalg.eig is original


def test_assignments_of_others_survive(monkeypatch):
    monkeypatch.setattr(scipy.linalg, "logm", ns.normal_logm)
    monkeypatch.setattr(scipy.linalg, "expm", scipy.linalg.expm)
    with ns.patch() as patch:
        scipy.linalg.logm(ROTATION)
        scipy.linalg.expm = np.exp
    assert patch.calls == {"logm": 1}
    assert (scipy.linalg.logm, scipy.linalg.expm) == (ns.normal_logm, np.exp)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["logm", "eigh"], {}, "must be one of .*'logm'.*not 'eigh'"),
        ([["logm"]], {}, "must be one of"),
        ([], {"tol": -1}, "`tol`"),
        ([], {"branch": "upper"}, "`branch`"),
    ],
)
def test_bad_arguments_replace_nothing(names, options, message):
    original = scipy.linalg.logm
    with pytest.raises(ValueError, match=message):
        ns.patch(*names, **options)
    assert scipy.linalg.logm is original


def test_lazy_modules_stay_unloaded(tmp_path, monkeypatch):
    (tmp_path / "lazy.py").write_text("raise ImportError('loaded')")
    spec = importlib.util.spec_from_file_location("lazy", tmp_path / "lazy.py")
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "lazy", module)
    monkeypatch.setitem(sys.modules, "blocked", None)
    ns.patch().undo()
    with pytest.raises(ImportError, match="loaded"):
        dir(module)


def test_a_patched_function_is_pickled_as_scipys():
    with ns.patch():
        stand_in = scipy.linalg.logm
        assert pickle.loads(pickle.dumps(stand_in)) is stand_in
    stored = pickle.dumps(stand_in)
    assert pickle.loads(stored) is scipy.linalg.logm
    assert b"nrmschur" not in stored


def test_threads_share_a_patch_and_may_nest_their_own():
    def work(_):
        with ns.patch("eigvals") as own:
            for a in [ROTATION, np.triu(ROTATION)] * 50:
                scipy.linalg.expm(a)
                scipy.linalg.eigvals(a)
        return own.calls

    original = scipy.linalg.eigvals
    with ns.patch("expm") as patch, ThreadPoolExecutor(4) as pool:
        calls = list(pool.map(work, range(8)))
    assert (patch.calls, patch.fallbacks) == ({"expm": 800}, {"expm": 400})
    assert sum(x["eigvals"] for x in calls) == 800
    assert scipy.linalg.eigvals is original
