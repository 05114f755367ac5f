"""Times the baseline's NumPyro sampler: numpyro_nuts.py BASELINE_FOLDER CASE.

Prints the smallest effective sample size and the seconds, less JAX's compilation.
"""

import importlib
import sys
import time

import jax

CHAINS = 4
DRAWS = 1000


def main(folder: str, case: str) -> None:
    sys.path.insert(0, folder)
    cases, sampler, sites = map(importlib.import_module, ["cases", "sampler", "sites"])
    model, intercepts = cases.CASES[case]()
    fitted = sites.fit(model, intercepts, steps=120, step=0.5)
    compiling: list[float] = []

    def record(event: str, duration_secs: float, **_: str | int) -> None:
        if event.endswith(("backend_compile_duration", "mlir_module_duration")):
            compiling.append(duration_secs)

    jax.monitoring.register_event_duration_secs_listener(record)
    start = time.perf_counter()
    health = sampler.sample(model, fitted, DRAWS, CHAINS)[2]
    print(health["min_ess"], time.perf_counter() - start - sum(compiling))


if __name__ == "__main__":
    main(*sys.argv[1:])
