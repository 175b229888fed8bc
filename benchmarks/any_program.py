#!/usr/bin/python3
"""Times -snes_type rmtr on many kinds of FEniCSx problem against stock solvers, for docs/performance.md."""

import json
import math
import statistics
from typing import Any, Optional

import harness
from harness import BUILD, ROOT, execute, main, publish

harness.ENVIRONMENT["PYTHONPATH"] = f"{BUILD / 'python'}:{ROOT / 'benchmarks'}"
SIZES = (25_000, 100_000)
LONGEST = 40  # seconds of a stock solve
Solved = dict[str, Any]


def run(name: str, *arguments: object) -> Optional[Any]:
    """The last line that the package prints, unless it fails."""
    done = execute(f"any-program/{name}", ["/usr/bin/python3", "-m", "kinds", *map(str, arguments)], limit=3 * LONGEST)
    return json.loads(done.log.splitlines()[-1]) if done.finished else None


def contest(kind: str, size: int, peers: list[str]) -> tuple[Optional[Solved], Optional[Solved]]:
    """Ours and the fastest peer. Each stops once it is slower than an earlier one."""
    best: Optional[Solved] = None
    for peer in peers:
        solved = run(f"{kind}-{size}-{peer.replace('/', '-')}", kind, size, peer, best["seconds"] if best else LONGEST)
        if solved and solved["converged"] and (not best or solved["seconds"] < best["seconds"]):
            best = {**solved, "peer": peer}
    # The machine's speed drifts, so a short winner runs again next to ours.
    if best and best["seconds"] < LONGEST / 4:
        best |= run(f"{kind}-{size}-again", kind, size, best["peer"], math.inf) or {}
    return run(f"{kind}-{size}-rmtr", kind, size, "rmtr", math.inf), best


def table() -> None:
    rows, ratios, own_ratios = [], [], []
    for kind, peers in (run("list") or {}).items():
        row = [kind.replace("_", " ")]
        for size in SIZES:
            ours, best = contest(kind, size, peers)
            if not ours or not ours["converged"]:
                raise SystemExit(f"{kind} did not converge at {size} unknowns")
            if not best:
                row += [f"{ours['seconds']:.2f}", "none converges", ""]
                continue
            # Where there are several equilibria, Newton's method may end on a higher one.
            gap = (ours["energy"] - best["energy"]) / abs(best["energy"])
            if gap > 1e-6:
                raise SystemExit(f"{kind} ends {gap:.1e} above {best['peer']} at {size} unknowns")
            ratios.append(best["seconds"] / ours["seconds"])
            own_ratios.append((best["seconds"] - best["in_callbacks"]) / (ours["seconds"] - ours["in_callbacks"]))
            row += [f"{ours['seconds']:.2f}", f"{best['seconds']:.2f} {best['peer']}" + " (higher)" * (gap < -1e-6),
                    f"**{ratios[-1]:.1f}**"]
            peers = [best["peer"], *(peer for peer in peers if peer != best["peer"])]
        rows.append(row)
    publish("performance.md", "any-program", ["Kind", *(title for size in SIZES for title in (
        f"{size:,}: ours", "Peer", "Ratio"))], rows)
    publish("performance.md", "any-program-means", ["Ratio", "Least", "Geometric mean", "Greatest"],
            [[title, *(f"{value:.2f}" for value in (min(values), statistics.geometric_mean(values), max(values)))]
             for title, values in (("of whole solves", ratios), ("without the callbacks", own_ratios))])


if __name__ == "__main__":
    main(__doc__, [table])
