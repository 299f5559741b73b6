"""Obstructed links as the model states them, written without the product's code."""

import numpy as np


def readings(rng, mean_delay, sigma, bias, delay):
    """Errors of links with these mean delays."""
    counts = rng.poisson(mean_delay / delay)
    return bias + sigma * rng.standard_normal(counts.shape) + delay * rng.standard_gamma(counts)


def gains(rows, sigma):
    """The position's rows of (HᵀWH)⁻¹HᵀW, for stacks of H with a link a row."""
    weighted = np.swapaxes(rows / sigma[..., None] ** 2, -1, -2)
    return np.linalg.solve(weighted @ rows, weighted)[..., :2, :]


def rms_error(rows, mean_delay, sigma, bias, delay):
    gain, variance = gains(rows, sigma), sigma**2 + 2 * mean_delay * delay
    offset = (gain * (bias + mean_delay)[..., None, :]).sum(axis=-1)
    return np.sqrt((offset**2).sum(axis=-1) + (gain**2 * variance[..., None, :]).sum(axis=(-1, -2)))


def huber_fix(rows, errors, sigma, rounds=150):
    """By plain reweighting, for stacks of positions."""
    scale = sigma
    for _ in range(rounds):
        fix = (gains(rows, scale) @ errors[..., None])[..., 0]
        residual = np.abs(errors - (rows @ fix[..., None])[..., 0]) / sigma
        scale = sigma * np.sqrt(np.maximum(residual / 1.345, 1))
    return fix


def ring_errors(scenario, anchors, size, rng):
    """The RMS error, or one fix's, at `size` positions that hear so many anchors."""
    s, shape = scenario, (size, anchors)
    distance = np.sqrt(rng.uniform(s.d_min**2, s.d_max**2, shape))
    bearing = rng.uniform(0, 2 * np.pi, shape)
    rows = np.stack([np.cos(bearing), np.sin(bearing)], axis=-1)
    growing = s.sigma_1m**2 * distance**s.path_loss_exponent
    sigma = np.sqrt(s.noise_floor**2 + growing + s.survey_error**2)
    delay = s.obstruction_delay or 1
    link = (distance * delay / (s.clutter_distance or np.inf), sigma, s.range_bias, delay)
    if s.criterion == "bound":
        return rms_error(rows, *link)
    fix = huber_fix(rows, readings(rng, *link), sigma, 150 if s.solver == "robust" else 1)
    return np.hypot(*fix.T)
