"""Times NumPy and SciPy as a peer. Package bench/internal/peer has the protocol."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    import scipy  # type: ignore[import-untyped]
    import scipy.sparse  # type: ignore[import-untyped]
except ImportError:
    scipy = None

SJLT_NONZEROS = 8
rng = np.random.default_rng(0)


def sjlt(a: NDArray[Any], size: int, compressed_rows: bool) -> object:
    n, section = len(a), size // SJLT_NONZEROS
    rows = rng.integers(section, size=(n, SJLT_NONZEROS)) + section * np.arange(SJLT_NONZEROS)
    values = rng.choice([-1.0, 1.0], rows.size) / np.sqrt(SJLT_NONZEROS)
    starts = np.arange(0, rows.size + 1, SJLT_NONZEROS)
    s = scipy.sparse.csc_array((values, rows.ravel(), starts), shape=(size, n))
    return (s.tocsr() if compressed_rows else s) @ a


def ways(task: dict[str, Any]) -> list[Callable[[], object]]:
    """Returns the ways to do a task, of which the fastest counts."""

    def random(rows: int, cols: int) -> NDArray[Any]:
        return rng.random((rows, cols), dtype=task["type"])

    kernel, size = task["kernel"], task["size"]
    a = random(task["rows"], task["cols"])
    if kernel == "sjlt":
        return [lambda: sjlt(a, size, False), lambda: sjlt(a, size, True)]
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
    kernels = ["gaussian", "product", "gram", "fused", "cholesky"]
    if scipy:
        name, version = "NumPy/SciPy", f"{version}, SciPy {scipy.__version__}"
        kernels.append("sjlt")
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
