"""`python tests/stress.py COUNT`: the planted problems of test_properties.py, in bulk."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from support import planted


def attempt(seed):
    rng = np.random.default_rng([seed, 1])
    choices = [
        str(rng.choice(each)) for each in (planted.KINDS, planted.SOLVERS, planted.DISGUISES)
    ]
    case = (*choices, int(rng.integers(1, 200 if seed % 100 == 0 else 30)), seed)
    return case, planted.fault(*case)


if __name__ == "__main__":
    count, faults = int(sys.argv[1]), 0
    with ProcessPoolExecutor() as pool:
        for case, fault in pool.map(attempt, range(count), chunksize=100):
            if fault:
                faults += 1
                print(case, fault, flush=True)
    print(f"{count - faults} of {count} right")
    sys.exit(faults > 0)
