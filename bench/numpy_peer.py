"""Times NumPy and SciPy as a peer. Package bench/internal/peer has the protocol."""

import json
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    import scipy  # type: ignore[import-untyped]
    import scipy.sparse  # type: ignore[import-untyped]
except ImportError:
    scipy = None

SJLT_NONZEROS = 8
SPARSE_ENTRIES = 10
rng = np.random.default_rng(0)


def sjlt(a: Any, size: int, compressed_rows: bool) -> object:
    n, section = a.shape[0], size // SJLT_NONZEROS
    rows = rng.integers(section, size=(n, SJLT_NONZEROS)) + section * np.arange(SJLT_NONZEROS)
    values = rng.choice([-1.0, 1.0], rows.size) / np.sqrt(SJLT_NONZEROS)
    starts = np.arange(0, rows.size + 1, SJLT_NONZEROS)
    parts = values.astype(a.dtype), rows.ravel().astype(np.int32), starts.astype(np.int32)
    s = scipy.sparse.csc_array(parts, shape=(size, n))
    return (s.tocsr() if compressed_rows else s) @ a


def drawn(a: Any, size: int, block: int, threads: int) -> Callable[[], object]:
    """Returns the work of a Gaussian sketch that is drawn by blocks of A's rows."""
    blocks = [a[first : first + block].T for first in range(0, a.shape[0], block)]

    def share(thread: int) -> Any:
        own, s = np.random.Generator(np.random.SFC64(thread)), np.empty((block, size))
        return sum(b @ own.standard_normal(out=s[: b.shape[1]]) for b in blocks[thread::threads])

    def work() -> object:
        with ThreadPoolExecutor(threads) as pool:
            return sum(pool.map(share, range(threads)))

    return work


def sparse(rows: int, cols: int) -> Any:
    section = cols // SPARSE_ENTRIES
    columns = rng.integers(section, size=(rows, SPARSE_ENTRIES)) + section * np.arange(SPARSE_ENTRIES)
    starts = np.arange(0, columns.size + 1, SPARSE_ENTRIES, dtype=np.int32)
    return scipy.sparse.csr_array((rng.random(columns.size), columns.ravel().astype(np.int32), starts))


def ways(task: dict[str, Any]) -> list[Callable[[], object]]:
    """Returns the ways to do a task, of which the fastest counts."""

    def random(rows: int, cols: int) -> NDArray[Any]:
        return rng.random((rows, cols), dtype=task["type"])

    kernel, size = task["kernel"], task["size"]
    a = (sparse if kernel.startswith("sparse") else random)(task["rows"], task["cols"])
    if task.get("order") == "columns":
        a = np.asfortranarray(a)
    if kernel == "sparse sjlt":
        return [lambda: sjlt(a, size, True)]
    if kernel == "sjlt":
        return [lambda: sjlt(a, size, False), lambda: sjlt(a, size, True)]
    if kernel.endswith("drawn"):
        return [drawn(a, size, block, os.cpu_count() or 1) for block in (256, 4096)]
    if kernel == "fused":
        return [lambda: (a @ a[0]) @ a]
    if kernel == "gram":
        return [lambda: a.T @ a]
    if kernel == "cholesky":
        a = a + a.T + 2 * len(a) * np.eye(len(a))
        return [lambda: np.linalg.cholesky(a)]
    s, out = random(size, task["rows"]), random(size, task["cols"])
    return [lambda: np.matmul(s, a, out=out)]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    name, version = "NumPy", f"NumPy {np.__version__}"
    kernels = ["gaussian", "product", "gram", "fused", "cholesky", "drawn"]
    if scipy:
        name, version = "NumPy/SciPy", f"{version}, SciPy {scipy.__version__}"
        kernels += ["sjlt", "sparse sjlt", "sparse drawn"]
    print(json.dumps({"name": name, "version": version, "kernels": kernels}), flush=True)

    last = ""
    work: list[Callable[[], object]] = []
    for line in sys.stdin:
        if line != last:
            work.clear()  # frees the old data before the new is made
            last, work = line, ways(json.loads(line))
        print(json.dumps({"seconds": min(map(seconds, work))}), flush=True)


if __name__ == "__main__":
    main()
