"""Times one solver on one problem. Package bench/internal/peer has the protocol.

The arguments are the solver, the layout of a dense A (C or F), the folder and A's columns.
"""

import ctypes
import ctypes.util
import importlib
import json
import os
import struct
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
# A solver takes A, b, λ or a list of them, and a tolerance, and does what is not to be timed. It returns the
# timed work, which gives x and the number of iterations. Several solutions are the rows of x.
Work = Callable[[], tuple[Vector, int]]
Solver = Callable[[Any, Vector, Any, float], Work]

REFINEMENTS = 3
LSMR_ITERATIONS = 200
UNLIMITED = 1_000_000
DEFAULT_TOL = 1e-4


def library(name: str) -> Any:
    """Imports a module that has no type annotations, and may not be installed."""
    return importlib.import_module(name)


linalg, sparse = library("scipy.linalg"), library("scipy.sparse")


def dgels(a: Any, b: Vector, _penalty: float, _tol: float) -> Work:
    size, _ = linalg.lapack.dgels_lwork(*a.shape, b.size // len(b))
    a, b = a.copy(order="F"), b.copy(order="F")

    def work() -> tuple[Vector, int]:
        _, x, info = linalg.lapack.dgels(a, b, lwork=int(size), overwrite_a=True, overwrite_b=True)
        if info:
            raise np.linalg.LinAlgError(f"dgels returned {info}")
        return x[: a.shape[1]].T, 0

    return work


def cholesky(gram: Vector) -> Callable[[Vector], Vector]:
    factor = linalg.cho_factor(gram, lower=True, overwrite_a=True, check_finite=False)
    return partial(linalg.cho_solve, factor, check_finite=False)


def normal_equations(a: Any, b: Vector, penalty: float, _tol: float) -> Work:
    stored, trans = (a, 1) if a.flags.f_contiguous else (a.T, 0)

    def work() -> tuple[Vector, int]:
        gram = linalg.blas.dsyrk(1, stored, trans=trans, lower=True)
        gram[np.diag_indices_from(gram)] += penalty
        solve = cholesky(gram)
        return solve(linalg.blas.dgemv(1, stored, b, trans=trans)), 0

    return work


def sparse_cholesky(a: Any, b: Vector, _penalty: float, _tol: float) -> Work:
    def work() -> tuple[Vector, int]:
        solve = cholesky((a.T @ a).toarray(order="F"))
        x = solve(a.T @ b)
        for _ in range(REFINEMENTS):
            x += solve(a.T @ (b - a @ x))
        return x, REFINEMENTS

    return work


def lsmr(a: Any, b: Vector, _penalty: float, _tol: float) -> Work:
    solve = library("scipy.sparse.linalg").lsmr

    def work() -> tuple[Vector, int]:
        x, _, iterations, *_ = solve(a, b, atol=0, btol=0, conlim=0, maxiter=LSMR_ITERATIONS)
        return x, iterations

    return work


def linear_models() -> Any:
    library("sklearn").set_config(assume_finite=True, skip_parameter_validation=True)
    return library("sklearn.linear_model")


def fitting(model: Any, a: Any, b: Vector) -> Work:
    return lambda: (model.fit(a, b).coef_.ravel(), int(np.max(model.n_iter_)))


def ridge(a: Any, b: Vector, penalty: float, _tol: float) -> Work:
    model = linear_models().Ridge(alpha=penalty, fit_intercept=False, copy_X=False)
    b = b.astype(a.dtype)
    return lambda: (model.fit(a, b).coef_, 0)


def glum(a: Any, b: Vector, penalty: float, tol: float) -> Work:
    model = library("glum").GeneralizedLinearRegressor(
        family="binomial",
        alpha=penalty / len(b),
        fit_intercept=False,
        gradient_tol=tol,
        hessian_approx=0.5,  # more iterations than by default, but less time
        check_input=False,
        copy_X=False,
        force_all_finite=False,
    )
    return fitting(model, a, b)


def lasso(a: Any, b: Vector, penalties: Any, tol: float) -> Work:
    # Unlike Lasso.fit, lasso_path takes Aᵀb too, and can leave A unread and uncopied.
    path = partial(
        linear_models().lasso_path,
        alphas=np.atleast_1d(penalties) / len(b),
        tol=tol or DEFAULT_TOL,
        max_iter=UNLIMITED,
        check_input=False,
        copy_X=False,
        return_n_iter=True,
    )

    def work() -> tuple[Vector, int]:
        _, x, _, iterations = path(a, b, precompute=a.T @ a, Xy=b @ a)
        return x.T, sum(iterations)

    return work


def ridge_cv(a: Any, b: Vector, penalties: Any, _tol: float) -> Work:
    """Leaves out one row at a time, from one SVD. Its folds and its other modes are slower."""
    model = linear_models().RidgeCV(alphas=np.atleast_1d(penalties), fit_intercept=False, gcv_mode="svd")
    return lambda: (model.fit(a, b).coef_, 0)


def by_columns(a: Any) -> Any:
    return sparse.csc_matrix(a) if sparse.issparse(a) else a


def adelie(logistic: bool, ratio: float, a: Any, b: Vector, penalties: Any, _tol: float) -> Work:
    """Follows a whole path. Only a logistic model has an intercept, which follows each solution."""
    package, (rows, cols), a = library("adelie"), a.shape, by_columns(a)
    threads = os.cpu_count()
    grid = np.atleast_1d(penalties) / rows
    settings = {
        "alpha": ratio,
        "lmda_path": grid,
        "early_exit": False,
        "n_threads": threads,
        "progress_bar": False,
    }

    def work() -> tuple[Vector, int]:
        if rows > cols and not logistic:
            state = package.gaussian_cov(np.asfortranarray(a.T @ a / rows), b @ a / rows, **settings)
        else:
            wrapped = (package.matrix.sparse if sparse.issparse(a) else package.matrix.dense)(
                a, n_threads=threads
            )
            family = package.glm.binomial if logistic else package.glm.gaussian
            state = package.grpnet(wrapped, family(b), intercept=logistic, **settings)
        x = state.betas.toarray()
        return np.column_stack([x, state.intercepts]) if logistic else x, 0

    return work


def skglm(logistic: bool, ratio: float, a: Any, b: Vector, penalties: Any, _tol: float) -> Work:
    """Is as adelie, with each solution starting from the last."""
    solvers, losses = library("skglm.solvers"), library("skglm.datafits")
    net, a = library("skglm.penalties").L1_plus_L2, by_columns(a)
    if logistic:
        solver, loss, b = solvers.ProxNewton(), losses.Logistic(), 2 * b - 1
    elif a.shape[0] > a.shape[1]:
        solver, loss = solvers.GramCD(max_iter=UNLIMITED, fit_intercept=False), None
    else:
        solver, loss = solvers.AndersonCD(fit_intercept=False), losses.Quadratic()

    def work() -> tuple[Vector, int]:
        x, margins, path = np.zeros(a.shape[1] + logistic), np.zeros(len(b)), []
        for penalty in np.atleast_1d(penalties):
            x = solver.solve(a, b, loss, net(penalty / len(b), ratio), x, margins)[
                0
            ]  # it updates the margins
            path.append(x.copy())
        return np.array(path), 0

    return work


def extras() -> tuple[bool, Any]:
    """Returns whether the problem has an intercept, and its offsets or None."""
    folder = Path(sys.argv[3])
    offsets = folder / "offsets"
    return (folder / "intercept").exists(), np.fromfile(offsets, "<f8") if offsets.exists() else None


def family(kind: str, solver: str, a: Any, b: Vector, penalty: float, tol: float) -> Work:
    """Fits a model with a ridge penalty. Any intercept follows each class's coefficients."""
    models, (intercept, offsets), more = linear_models(), extras(), {}
    settings = {"fit_intercept": intercept, "solver": solver, "tol": tol, "max_iter": UNLIMITED}
    if solver == "glum":
        model = library("glum").GeneralizedLinearRegressor(
            family=kind,
            link="log",
            alpha=penalty / len(b),
            fit_intercept=intercept,
            gradient_tol=tol,
            hessian_approx=0.5 * isinstance(a, np.ndarray),
            check_input=False,
            copy_X=False,
            force_all_finite=False,
        )
        more = {"offset": offsets}
    elif kind == "lstsq":
        model = models.Ridge(alpha=penalty, copy_X=False, **settings)
    elif kind in ("poisson", "gamma"):
        model = getattr(models, kind.title() + "Regressor")(alpha=penalty / len(b), **settings)
    else:
        model = models.LogisticRegression(C=1 / penalty, random_state=0, **settings)

    def work() -> tuple[Vector, int]:
        x = np.atleast_2d(model.fit(a, b, **more).coef_)
        iterations = 0 if model.n_iter_ is None else int(np.max(model.n_iter_))
        return np.column_stack([x, np.atleast_1d(model.intercept_)]) if intercept else x, iterations

    return work


def liblinear(code: int, a: Any, b: Vector, penalty: float, tol: float) -> Work:
    """Calls one of the solvers of LIBLINEAR 2.3's own library, on rows that are already in its layout."""
    path = ctypes.util.find_library("linear")
    if path is None:
        raise ImportError("LIBLINEAR's library is not installed")
    engine, (rows, cols) = ctypes.CDLL(path), a.shape
    engine.train.restype = ctypes.c_void_p
    quiet = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda _: None)
    nodes = np.zeros(a.nnz + rows, np.dtype([("index", "<i4"), ("value", "<f8")], align=True))
    nodes["index"] = -1  # ends a row
    places = np.arange(a.nnz) + np.repeat(np.arange(rows), np.diff(a.indptr))
    nodes["index"][places], nodes["value"][places] = a.indices + 1, a.data
    starts = nodes.ctypes.data + nodes.itemsize * (a.indptr[:-1].astype(np.int64) + np.arange(rows))
    logistic = code in (0, 7)
    targets = 2 * b - 1 if logistic else b
    problem = struct.pack("iiPPd", rows, cols, targets.ctypes.data, starts.ctypes.data, -1)
    parameters = struct.pack("iddiPPdP", code, tol, (1 if logistic else 0.5) / penalty, 0, 0, 0, 0, 0)

    def work(_kept: object = (nodes, starts, targets)) -> tuple[Vector, int]:
        engine.set_print_string_function(quiet)
        model = engine.train(problem, parameters)
        weights = ctypes.c_void_p.from_address(model + len(parameters) + 8).value or 0
        x = np.array((ctypes.c_double * cols).from_address(weights))
        engine.free_and_destroy_model(ctypes.byref(ctypes.c_void_p(model)))
        return x, 0

    return work


def svds(solver: str, a: Any, _b: Vector, rank: float, tol: float) -> Work:
    solve = library("scipy.sparse.linalg").svds
    settings = {"tol": tol, "solver": solver, "return_singular_vectors": "vh"}
    return lambda: (np.sort(solve(a, int(rank), **settings)[1])[::-1], 0)


def randomized_svd(a: Any, _b: Vector, rank: float, tol: float) -> Work:
    """Runs a power iteration for each digit of the tolerance. Twice the rank beats the default size."""
    solve, iterations = library("sklearn.utils.extmath").randomized_svd, round(-np.log10(tol))
    library("sklearn").set_config(assume_finite=True)
    settings = {"n_oversamples": int(rank), "n_iter": iterations, "flip_sign": False, "random_state": 0}
    return lambda: (solve(a, int(rank), **settings)[1], iterations)


FAMILIES = "lstsq", "logistic", "multinomial", "poisson", "gamma"
FAMILY_SOLVERS = "newton-cholesky", "newton-cg", "lbfgs", "liblinear", "sparse_cg", "lsqr", "glum"
LIBLINEAR_CODES = {"logistic": {"primal": 0, "dual": 7}, "lstsq": {"primal": 11, "dual": 12}}
NETS = (False, 1.0), (True, 0.5), (True, 0.0)
LOGISTIC_SOLVERS = "newton-cholesky", "newton-cg", "lbfgs", "liblinear"
SOLVERS: dict[str, Solver] = {
    **{f.__name__: f for f in (dgels, normal_equations, sparse_cholesky, lsmr, ridge, ridge_cv, glum, lasso)},
    **{name: partial(svds, name) for name in ("arpack", "propack")},
    "randomized_svd": randomized_svd,
    **{name: partial(family, "logistic", name) for name in LOGISTIC_SOLVERS},
    **{
        f"{f.__name__} {net[0]} {net[1]:g}".lower(): partial(f, *net) for f in (adelie, skglm) for net in NETS
    },
    **{f"{kind} {name}": partial(family, kind, name) for kind in FAMILIES for name in FAMILY_SOLVERS},
    **{
        f"{kind} LIBLINEAR {name}": partial(liblinear, code)
        for kind, codes in LIBLINEAR_CODES.items()
        for name, code in codes.items()
    },
}


def categorical(stored: Any, levels: Any) -> Any:
    """Returns glum's own matrix of numbers and codes, with the features in our order."""
    tabmat, widths = library("tabmat"), np.where(levels < 0, 1, levels)
    firsts, factors = np.cumsum(widths) - widths, np.flatnonzero(levels >= 0)
    parts = [tabmat.CategoricalMatrix(stored[:, k].astype(int)) for k in factors]
    places = [firsts[k] + np.arange(levels[k]) for k in factors]
    numbers = tabmat.DenseMatrix(np.asfortranarray(stored[:, levels < 0]))
    return tabmat.SplitMatrix([numbers, *parts], [firsts[levels < 0], *places])


def load(folder: Path, cols: int, layout: Any) -> tuple[Any, Vector]:
    """Reads A and b. Mapping them would forgo the huge pages that NumPy asks for."""
    b = np.fromfile(folder / "b", "<f8")
    single = (folder / "singles").exists()
    values = np.fromfile(folder / "singles", "<f4") if single else np.fromfile(folder / "values", "<f8")
    if (folder / "levels").exists():
        return categorical(values.reshape(len(b), -1), np.fromfile(folder / "levels", "<i4")), b
    if not (folder / "starts").exists():
        a = np.asarray(values.reshape(-1, cols), order=layout)
        return a, b if len(b) == len(a) else b.reshape(len(a), -1)
    columns, starts = (np.fromfile(folder / name, "<i4") for name in ("columns", "starts"))
    return sparse.csr_array((values, columns, starts), shape=(len(b), cols)), b


def versions() -> str:
    names = {
        "numpy": "NumPy",
        "scipy": "SciPy",
        "sklearn": "scikit-learn",
    }
    names |= {name: name for name in ("glum", "adelie", "skglm")}
    found = [f"{name} {library(key).__version__}" for key, name in names.items() if key in sys.modules]
    try:
        pools = library("threadpoolctl").threadpool_info()
    except ImportError:
        return ", ".join([*found, "a BLAS that threadpoolctl would name"])
    blas = {
        f"{p['internal_api']} {p['version']} ({p.get('architecture')}, {p['num_threads']} threads)"
        for p in pools
        if p["user_api"] == "blas"
    }
    return ", ".join(found + sorted(blas))


def answer(work: Work) -> dict[str, object]:
    start = time.perf_counter()
    try:
        x, iterations = work()
    except np.linalg.LinAlgError as error:
        return {"failure": str(error)}
    seconds = time.perf_counter() - start
    if not np.isfinite(x).all():
        return {"failure": "x is not finite"}
    return {"seconds": seconds, "x": x.ravel().tolist(), "iterations": iterations}


def main() -> None:
    warnings.simplefilter("ignore")  # bench judges convergence for itself
    name, layout, folder, cols = sys.argv[1:]
    prepare = partial(SOLVERS[name], *load(Path(folder), int(cols), layout))
    prepare(1, 1)  # imports the solver, or fails before the Hello
    print(json.dumps({"name": name, "version": versions()}), flush=True)
    for request in map(json.loads, sys.stdin):
        print(
            json.dumps(answer(prepare(request["lambdas"] or request["lambda"], request["tol"]))), flush=True
        )


if __name__ == "__main__":
    main()
