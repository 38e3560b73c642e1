"""Times pandas.read_csv as a peer. Package bench/internal/peer has the protocol."""

import importlib
import json
import sys
import time


def main() -> None:
    engine, path = sys.argv[1:]
    pandas = importlib.import_module("pandas")
    version = f"pandas {pandas.__version__}"
    if engine == "pyarrow":
        importlib.import_module("pyarrow.csv")  # keeps the import out of the timing
        version += f", pyarrow {sys.modules['pyarrow'].__version__}"
    print(json.dumps({"name": engine, "version": version}), flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        table = pandas.read_csv(path, engine=engine)
        seconds = time.perf_counter() - start
        print(json.dumps({"seconds": seconds, "x": table.sum().tolist()}), flush=True)


if __name__ == "__main__":
    main()
