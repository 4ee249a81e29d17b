"""Solves jobs built round a known valid profile. In tests/: python -m bench.tight_jobs [FIRST SEED] [COUNT]"""

import sys
import time

import numpy as np
from known_profiles import job

from gradeline.solver.appraisal import appraise
from gradeline.solver.profile.conflicts import Conflict, NotFound
from gradeline.solver.profile.optimise import optimise


def main(first=0, count=500):
    ratios, seconds, faults = [], [], 0
    for seed in range(first, first + count):
        earthwork, rules, market, known = job(seed)
        began = time.perf_counter()
        try:
            found = appraise(optimise(earthwork, rules, market).profile, earthwork, rules, market)
            ratios.append(found.cost / appraise(known, earthwork, rules, market).cost)
            fault = found.broken or (ratios[-1] > 1.002 and f"{ratios[-1] - 1:.2%} dearer")
        except (Conflict, NotFound) as error:
            fault = type(error).__name__
        seconds.append(time.perf_counter() - began)
        if fault:
            faults += 1
            print(f"seed {seed}: {fault} ({seconds[-1]:.1f} s)", flush=True)
    print(f"{count - faults} of {count} solve, pass the audit and cost at most 0.2% more than the known profile.")
    print(f"Cost against it: median {np.median(ratios):.3f}, worst {max(ratios):.4f}.")
    print(f"Seconds: median {np.median(seconds):.2f}, worst {max(seconds):.1f}.")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
