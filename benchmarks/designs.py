"""Each market design on full synthetic books, beside the plain rules, by CPU time.

    python benchmarks/designs.py

Exits 1 if the MILP takes a second or more on any book.
"""

import sys
import time

from fcr_opt.clearing.exact.engine import obstacle
from fcr_opt.clearing.settings import FAST, MILP
from fcr_opt.clearing.solve import solve
from fcr_opt.data.generator import generate
from fcr_opt.market.caps import CapRow, Caps
from fcr_opt.market.design import Design

CAPS = Caps((CapRow("one provider", 40, provider="DE-1"), CapRow("France", 480, zone="FR")))
DESIGNS = {
    "plain rules": Design(),
    "objective cost": Design(objective="cost"),
    "curtail": Design(curtail=True),
    "pay-as-bid": Design(pricing="pay-as-bid"),
    "caps": Design(caps=CAPS),
    "caps, objective cost": Design(caps=CAPS, objective="cost"),
    "caps, pay-as-bid": Design(caps=CAPS, pricing="pay-as-bid"),
}


def seconds(auctions, design, solver):
    solve(auctions[0], design, solver)
    spent = []
    for auction in auctions:
        start = time.process_time()
        solve(auction, design, solver)
        spent.append(time.process_time() - start)
    return sum(spent) / len(spent), max(spent)


def main():
    auctions, slowest = generate(2).auctions, 0
    print("| design | MILP, mean ms | against plain | slowest ms | fast engine, mean ms |\n|---|--:|--:|--:|--:|")
    for name, design in DESIGNS.items():
        mean, most = seconds(auctions, design, MILP)
        if name == "plain rules":
            plain = mean
        exact = not any(obstacle(auction, design) for auction in auctions)
        fast = f"{1000 * seconds(auctions * 20, design, FAST)[0]:.2f}" if exact else "–"
        print(f"| {name} | {1000 * mean:,.0f} | {mean / plain:.1f} x | {1000 * most:,.0f} | {fast} |", flush=True)
        slowest = max(slowest, most)
    sys.exit(int(slowest >= 1))


if __name__ == "__main__":
    main()
