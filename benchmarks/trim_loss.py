"""Prints profiles as Lee does: for each number of setups, waste as a percentage of the rest."""

import argparse
import json
from pathlib import Path

import kerfline
from benchmarks.orders import Document

# The least width that Lee uses of each roll.
MIN_USED = {5180: 3500, 9080: 7500}


def with_tolerances(order: Document) -> Document:
    """Those of Lee's Table 1: 5% of each demand, rounded down below it and up above it."""
    parts = [
        part | {"under": part["quantity"] // 20, "over": -(-part["quantity"] // 20)}
        for part in order["parts"]
    ]
    return order | {"parts": parts, "machine": {"min_used": MIN_USED[order["stock"][0]["length"]]}}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.trim_loss", description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="Fibre orders, as JSON.")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--tolerances", action="store_true", help="Those of his Table 1.")
    arguments = parser.parse_args()
    for path in arguments.paths:
        order = json.loads(path.read_bytes()) | {"surplus": "scrap"}
        result = kerfline.solve(
            with_tolerances(order) if arguments.tolerances else order,
            "profile",
            method=arguments.method,
            time_limit=arguments.time_limit,
        )
        roll = order["stock"][0]["length"]
        points = (
            f"{plan.setups}:{100 * plan.waste / (plan.stock_used * roll - plan.waste):.2f}"
            for plan in result.plans
        )
        print(path.stem, len(order["parts"]), *points, flush=True)


if __name__ == "__main__":
    main()
