"""`python -m kerfline_services.precompile` compiles every method, in one process a service."""

import time
from concurrent.futures import ProcessPoolExecutor

from kerfline.solvers import catalog


def _compile(service: str) -> None:
    began = time.monotonic()
    catalog.load(service)
    print(f"{service} is ready after {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    print("Compiling the solvers. This takes a few minutes the first time.", flush=True)
    with ProcessPoolExecutor(len(catalog.SOLVER_SERVICES)) as processes:
        list(processes.map(_compile, catalog.SOLVER_SERVICES))
