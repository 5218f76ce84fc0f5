"""Vectorised methods against a call per population, and the weight of `wilaya --help`."""

import time

import numpy as np
import pandas as pd
from timing import Row, python, seconds, verdict

from wilaya.methods import quality

POPULATIONS = 10_000
SAMPLE = 500  # calls for one population that are timed
HEAVY = {"pandas", "numpy", "matplotlib", "IPython", "jupyter_core", "nbformat", "papermill"}


def measure(quick: bool) -> list[Row]:
    return [_vectorised(20 if quick else SAMPLE), _help(quick)]


def _vectorised(sample: int) -> Row:
    random = np.random.default_rng(0)
    males, females = (pd.DataFrame(random.poisson(900, (POPULATIONS, 100))) for _ in range(2))

    def indices(males: pd.DataFrame, females: pd.DataFrame) -> float:
        started = time.process_time()
        quality.whipple(males)
        quality.myers(males)
        quality.un_accuracy(males, females)
        return time.process_time() - started

    together = min(indices(males, females) for _ in range(3))
    apart = sum(indices(males.iloc[[n]], females.iloc[[n]]) for n in range(sample)) * POPULATIONS / sample
    return (
        f"Whipple, Myers and the UN index: {POPULATIONS:,} calls over one call",
        "50 or more",
        verdict(apart > 50 * together, f"{apart / together:.0f} (one call: {together:.2f} s)"),
    )


def _help(cpu: bool) -> Row:
    script = "import sys, wilaya.cli\ntry: wilaya.cli.main(['--help'])\nfinally: print(*sys.modules)"
    heavy = sorted(HEAVY & set(python("-c", script).split()))
    took = seconds(lambda: python("-m", "wilaya", "--help"), cpu)
    return (
        "`wilaya --help` imports",
        "no pandas, no Jupyter",
        verdict(not heavy, f"{', '.join(heavy) or 'neither'} ({took:.2f} s)"),
    )
