#!/usr/bin/python3
"""Counts the brick's work, messages and reductions on 1 to 64 ranks, and predicts from them the time on thousands.

The counts need no more cores than the machine has. The tables are those of docs/performance.md.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np

from comparison import PAGE, agree_in_fracture, disagreements, typical
from harness import Run, fracture, main, publish

LATENCY, BANDWIDTH = 2e-6, 1e10  # assumed, in seconds and in bytes a second
RANKS = [1, 2, 4, 8, 16, 32, 64]
COUNTED_LEVEL = 4
CELLS_PER_RANK = 200  # which lets that mesh take all 64
MESSAGES, BYTES, REDUCTIONS = "MPI Msg Count", "MPI Msg Len (bytes)", "MPI Reductions"


def brick(level: int, ranks: int, repeat: int = 0) -> Run:
    return fracture(f"ranks/{level}-{ranks}-{repeat}", "tension", level,
                    f"-pf_adapt -pf_cells_per_rank {CELLS_PER_RANK} -pf_output_interval 0 -pf_checkpoint_interval 0"
                    " -log_view", ranks)


def counts() -> None:
    rows = []
    for ranks in RANKS:
        run = brick(COUNTED_LEVEL, ranks)
        gaps = agree_in_fracture(f"{ranks} ranks", run, brick(COUNTED_LEVEL, 1), "reaction_top_y")
        rows.append([ranks, run.iterations, f"{run.total('Flops') / 1e9:.2f}", f"{run.total(MESSAGES):,.0f}",
                     f"{run.total(BYTES) / 1e6:.0f}", f"{run.total(REDUCTIONS):,.0f}",
                     ", ".join(f"{100 * gap:.2f} %" for gap in gaps)])
    publish(PAGE, "rank-counts", ["Ranks", "Iterations", "Gflop", "Messages", "MB sent", "Reductions",
                                  "Gaps to one rank's force, energy"], rows)


@dataclass
class Model:
    """Of the counted level. Each further one multiplies the cells, the work and the exchanges by a fixed factor."""

    shared: float  # seconds of work on one rank
    unshared: float  # seconds of work that stay with the first rank
    widest: Run
    cells: float
    cell_growth: float
    work_growth: float
    exchange_growth: float

    def seconds(self, level: int, ranks: int) -> dict[str, float]:
        finer = level - COUNTED_LEVEL
        size, exchanges = self.cell_growth**finer, self.exchange_growth**finer
        busy = min(ranks, max(RANKS[-1], self.cells * size / CELLS_PER_RANK))
        surface = (size * RANKS[-1] / busy)**(2 / 3)
        return {"shared work": self.shared * self.work_growth**finer / busy,
                "unshared work": self.unshared * exchanges,
                "messages": exchanges * (LATENCY * self.widest.total(MESSAGES)
                                         + surface * self.widest.total(BYTES) / BANDWIDTH),
                "reductions": exchanges * 2 * math.log2(ranks) * LATENCY * self.widest.total(REDUCTIONS)}


def fit() -> Model:
    """The factors of growth span two levels, because one run's iterations depend on the ledges that its crack has."""
    serial = typical(brick(COUNTED_LEVEL, 1, repeat) for repeat in range(3))
    flops = np.array([brick(COUNTED_LEVEL, ranks).total("Flops") for ranks in RANKS])
    terms = np.array([[1 / ranks, 1] for ranks in RANKS]) / flops[:, None]
    shared, unshared = np.linalg.lstsq(terms, np.ones(len(RANKS)), rcond=None)[0] * serial.seconds / flops[0]
    coarse, fine = brick(COUNTED_LEVEL, 2), brick(COUNTED_LEVEL + 2, 2)
    unknowns = [run.column("unknowns")[-1] for run in (coarse, fine)]
    return Model(shared, unshared, brick(COUNTED_LEVEL, RANKS[-1]), unknowns[0] / 4,
                 math.sqrt(unknowns[1] / unknowns[0]),
                 *(math.sqrt(fine.total(name) / coarse.total(name)) for name in ("Flops", REDUCTIONS)))


def prediction() -> None:
    model = fit()
    publish(PAGE, "rank-model", ["Shared work, s", "Unshared work, s", "A refinement multiplies: the cells",
                                 "the work", "the exchanges"],
            [[f"{value:.2f}" for value in (model.shared, model.unshared, model.cell_growth, model.work_growth,
                                           model.exchange_growth)]])
    rows = []
    for kind, level, ranks in [*(("strong", 8, ranks) for ranks in (64, 256, 1024, 4096)),
                               *(("weak", 6 + k, 64 * 4**k) for k in range(4))]:
        parts = model.seconds(level, ranks)
        total = sum(parts.values())
        rows.append([kind, level, f"{ranks:,}", f"{total:.1f}",
                     *(f"{100 * part / total:.0f} %" for part in parts.values())])
    publish(PAGE, "rank-prediction",
            ["Scaling", "Refinement", "Ranks", "Seconds", *model.seconds(COUNTED_LEVEL, 1)], rows)


if __name__ == "__main__":
    main(__doc__, [counts, prediction])
    sys.exit("\n".join(disagreements) or None)
