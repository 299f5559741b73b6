"""How near Theorem 1's proposal comes to the proved count among obstructions, for `bound`.

    python benchmarks/proposals.py [COUNT]

The radios are the preset with clutter, and random ones that span what `calibrate` has fitted to
public surveys of UWB and Wi-Fi. Each is asked for an accuracy that takes about 6 to 60 anchors.
"""

import sys

import numpy as np

import deployplan as dp


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_radio(rng):
    noise = between(rng, 0.03, 1.0)
    radio = {
        "noise_floor": noise,
        "range_bias": noise * rng.uniform(-2, 1.5),
        "obstruction_delay": noise * between(rng, 0.5, 8),
        "clutter_distance": between(rng, 3, 50),
    }
    return radio | ({"sigma_1m": noise / 15} if rng.random() < 0.25 else {})


def proposed_and_proved(radio, rng):
    question = {
        **radio,
        "d_min": between(rng, 1, 4),
        "d_max": between(rng, 12, 40),
        "max_outage": float(rng.choice([0.1, 0.05, 0.01, 0.001])),
    }
    accuracy = dp.plan(**question, anchors=round(between(rng, 6, 60))).accuracy
    plan = dp.plan(**question, accuracy=accuracy * 1.01)
    return plan.theorem_answer, plan.anchors


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    rng = np.random.default_rng(0)
    for name, radios in (
        ("uwb-cluttered", [{"radio": "uwb-cluttered"}] * (count // 3)),
        ("random radios", [random_radio(rng) for _ in range(count)]),
    ):
        pairs = np.array([proposed_and_proved(radio, rng) for radio in radios])
        ratio = pairs[:, 0] / pairs[:, 1]
        within = np.count_nonzero(np.abs(ratio - 1) <= 0.2 + 1e-9)
        print(
            f"{name}: {within} of {len(ratio)} within 20%; median {np.median(ratio):.2f}, from "
            f"{ratio.min():.2f} to {ratio.max():.2f}"
        )
        print("  outside:", pairs[np.abs(ratio - 1) > 0.2 + 1e-9].tolist())
