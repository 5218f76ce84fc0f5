"""Simulated mothers follow Booth's standard. A method that must guess their ages is tested on real ones."""

import numpy as np
from scipy.optimize import least_squares

from wilaya.methods import gompertz, vital_rates


def usual_timing(tfr):
    """The simulator's `tfr`, with the `alpha` and `beta` of real countries that have such fertility."""
    fitted = [
        least_squares(lambda shape, rates=rates: gompertz.schedule(1.0, *shape).iloc[0] - rates, [0.0, 1.0]).x
        for rates in vital_rates.usual_pattern(np.atleast_1d(tfr))
    ]
    alpha, beta = np.transpose(fitted).tolist()
    return {"tfr": tfr, "alpha": alpha, "beta": beta}
