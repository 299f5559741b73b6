"""Where Theorem 1 asks for too many anchors, and where for too few.

    python benchmarks/provisioning.py

Prints the table in docs/model.md. Each cell is the proved count less Theorem 1's, with the
accuracy midway through the span in which Theorem 1 asks for the row's count.
"""

import deployplan as dp

OUTAGES = (0.7, 0.1, 1e-2, 1e-4, 1e-9)


def cell(anchors, d_max, outage):
    scenario = {"radio": "paper", "d_max": d_max, "max_outage": outage}
    ends = [dp.plan(**scenario, anchors=count).theorem_answer for count in (anchors - 1, anchors)]
    plan = dp.plan(**scenario, accuracy=(ends[0] * ends[1]) ** 0.5)
    return f"{plan.anchors - plan.theorem_answer:+d}".replace("+0", "0") + "*" * plan.close_call


if __name__ == "__main__":
    print("| d_max / d_min | Theorem 1 |", " | ".join(f"{outage:g}" for outage in OUTAGES), "|")
    print("|---" * (2 + len(OUTAGES)) + "|")
    for d_max in (2, 10, 100):
        for anchors in (8, 30, 100):
            print(
                f"| {d_max} | {anchors} |",
                " | ".join(cell(anchors, d_max, p) for p in OUTAGES),
                "|",
            )
