#!/usr/bin/python3
"""Runs PETSc's SNES, Tao and TS tutorials with stock solvers and with rmtr, and compares them, for docs/solver.md."""

import argparse
import fnmatch
import math
import re
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Iterator, Optional

from harness import BUILD, publish
from stock_programs import CACHE, Outcome, Solve, Tutorial, find_tutorials

PAGE = "solver.md"
STOCK_SECONDS = 5
TOLERANCE = 1e-3
TIGHT = {"snes": {"snes_rtol": "1e-10", "snes_stol": "1e-12", "snes_max_it": "500"},
         "tao": {"tao_gatol": "1e-9", "tao_grtol": "1e-9", "tao_gttol": "0", "tao_max_it": "5000"}}

SAME, AS_LOW = "gives the stock answer", "reaches another point, with an objective or energy as low or lower"
REFUSED, UNUSED, BOTH_STOP = "is refused", "fixes its own solver type", "converges with neither solver"
ONLY_OURS = "converges, where the stock solver does not"
DIFFERS, DIVERGES, CRASHES, HANGS = FAILURES = "differs", "diverges", "crashes", "hangs"
NO_BUILD, SOCKETS, NO_RUN = "left out: does not build", "left out: uses sockets", "left out: fails by default"
TOO_LONG, NO_SOLVE = f"left out: takes over {STOCK_SECONDS} s", "left out: calls no SNES or Tao"
VERDICTS = (SAME, AS_LOW, ONLY_OURS, REFUSED, BOTH_STOP, UNUSED, *FAILURES, NO_SOLVE, TOO_LONG, NO_RUN, NO_BUILD,
            SOCKETS)


@dataclass
class Finding:
    name: str
    verdict: str
    detail: str = ""
    options: str = ""


def replaceable(stock: Outcome) -> dict[str, list[str]]:
    """The prefixes of the program's own solvers of each kind, without those that another solver makes for itself."""
    prefixes = {kind: sorted({solve.prefix for solve in stock.solves if solve.kind == kind
                              and solve.parent in ("", "ts")}) for kind in ("snes", "tao")}
    return {kind: found for kind, found in prefixes.items() if found}


def paired(stock: Outcome, ours: Outcome) -> list[tuple[Solve, Solve]]:
    """A program that adapts its steps may solve more or less often, and then only the end is comparable."""
    pairs = list(zip(stock.outermost, ours.outermost))
    return pairs if len(stock.outermost) == len(ours.outermost) else [(stock.outermost[-1], ours.outermost[-1])]


def distance(expected: Solve, actual: Solve) -> float:
    if len(expected.samples) != len(actual.samples) or any(map(math.isnan, expected.samples + actual.samples)):
        return math.inf
    # The floor lets two approximations of a zero solution agree.
    scale = max([1e-6] + [abs(value) for value in expected.samples])
    return max((abs(a - b) for a, b in zip(expected.samples, actual.samples)), default=0) / scale


def gap(stock: Outcome, ours: Outcome) -> float:
    return max(distance(*pair) for pair in paired(stock, ours))


def stopped(outcome: Outcome) -> Optional[Solve]:
    return next((solve for solve in outcome.outermost if solve.reason < 0), None)


def judge_error(ours: Outcome) -> tuple[str, str]:
    """A refusal is an error that starts in our own sources."""
    lines = [line for line in re.findall(r"PETSC ERROR: (.*)", ours.errors) if not line.startswith("---")]
    origin = next((line for line in lines if line.startswith("#1 ")), "")
    heading = lines[:next((k for k, line in enumerate(lines) if line.startswith(("See http", "WARNING"))), 2)]
    if heading and re.search(r"src/(tao/rmtr|snes/rmtr|support)/", origin):
        return REFUSED, heading[-1]
    message = " ".join([*heading[:2], origin]).strip() or ours.errors.strip()[:200]
    return DIVERGES if re.search("DIVERGED|not converged", message) else CRASHES, f"status {ours.status}: {message}"


def judge(tutorial: Tutorial, stock: Outcome, kind: str, prefixes: list[str], options: list[str]) -> tuple[str, str]:
    limit = 20 + round(20 * stock.seconds)
    ours = tutorial.run(options, limit)
    (tutorial.folder / f"{kind}-errors.txt").write_text(ours.errors)
    if ours.status is None:
        return HANGS, f"{len(ours.solves)} solves in {limit} s, against {len(stock.solves)} in {stock.seconds:.1f} s"
    if ours.status:
        return judge_error(ours)
    own = [solve for solve in ours.solves if solve.type == "rmtr" and solve.kind == kind]
    if not own:
        return UNUSED, ""
    stock_own = [solve for solve in stock.solves if solve.kind == kind and solve.prefix in prefixes]
    counts = "; ".join(f"{solves[0].type}: {sum(solve.iterations for solve in solves)} iterations in {len(solves)} "
                       f"solves, {sum(solve.reason < 0 for solve in solves)} failed" for solves in (own, stock_own))
    if stopped(stock) and stock.outermost[-1].reason > 0:
        # The program stops its solver on purpose and resumes it, so only the end counts.
        stock, ours = (replace(outcome, solves=outcome.outermost[-1:]) for outcome in (stock, ours))
    if failed := stopped(ours):
        return BOTH_STOP if stopped(stock) else DIVERGES, f"{failed.kind} reason {failed.reason}; {counts}"
    detail = f"gap {gap(stock, ours):.1e}; {counts}"
    if gap(stock, ours) <= TOLERANCE:
        return SAME, detail
    # A program's own tolerances may be too loose to tell.
    tight = [word for prefix in prefixes for key, value in TIGHT[kind].items() for word in (f"-{prefix}{key}", value)]
    # A Rosenbrock method takes one Newton step by design, and any type that solves to the end makes it another method.
    full = [word for prefix in prefixes for word in (f"-{prefix}snes_type", "newtonls")
            if stock_own[0].type == "ksponly"]
    reference = tutorial.run_once(f"{kind}-tight", tight + full, 4 * STOCK_SECONDS)
    if reference.status == 0:
        if gap(reference, ours) <= TOLERANCE:
            return SAME, f"as a tighter stock solve; {detail}"
        again = tutorial.run(options + tight, limit)
        if again.status == 0 and gap(reference, again) <= TOLERANCE:
            return SAME, f"with tighter tolerances; {detail}"
    pairs = paired(stock, ours)
    if pairs[-1][0].kind == "snes":
        pairs = paired(*(tutorial.run([*chosen, "-record_energy"], limit) for chosen in ([], options)))
    if pairs[-1][0].kind != "ts":
        detail = f"objective {pairs[-1][1].objective:.8g} against {pairs[-1][0].objective:.8g}; {detail}"
        if all(b.kind != "ts" and b.objective <= a.objective + 1e-6 * abs(a.objective) + 1e-12
               for a, b in pairs if distance(a, b) > TOLERANCE):
            return AS_LOW, detail
    return ONLY_OURS if stopped(stock) else DIFFERS, detail


def survey(tutorial: Tutorial, stock_only: bool) -> Iterator[Finding]:
    """One finding for each kind of solver that the program uses."""
    if tutorial.opens_sockets or not tutorial.build():
        yield Finding(tutorial.name, SOCKETS if tutorial.opens_sockets else NO_BUILD)
        return
    stock = tutorial.run_once("stock", [], STOCK_SECONDS)
    if stock.status != 0 or not replaceable(stock):
        yield Finding(tutorial.name, TOO_LONG if stock.status is None else NO_RUN if stock.status else NO_SOLVE)
    elif not stock_only:
        for kind, prefixes in replaceable(stock).items():
            choice = [word for prefix in prefixes for word in (f"-{prefix}{kind}_type", "rmtr")]
            options = ["-dll_append", str(BUILD / "lib" / "libtaormtr.so"), *choice]
            yield Finding(tutorial.name, *judge(tutorial, stock, kind, prefixes, options), " ".join(choice))


def publish_tables(findings: list[Finding]) -> None:
    counts = Counter((finding.verdict, finding.name.split("/")[0]) for finding in findings)
    rows = [[verdict, *(counts[verdict, family] for family in ("snes", "tao", "ts"))] for verdict in VERDICTS]
    publish(PAGE, "tutorials", ["The tutorial", "SNES", "Tao", "TS"], [row for row in rows if any(row[1:])])
    names = defaultdict(list)
    for finding in findings:
        if finding.verdict == REFUSED:
            # The first sentence, without the figures of this one run.
            names[re.sub(r" \([^)]*\d[^)]*\)", "", finding.detail).split(". ")[0]].append(finding.name)
    publish(PAGE, "refusals", ["Refusal", "Runs", "Tutorials"],
            [[reason, len(found), ", ".join(found)] for reason, found in sorted(names.items())])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Programs and stock results are kept in {CACHE}, "
                                     "which TAORMTR_RESULTS moves. TAORMTR_BUILD names the build to try.")
    parser.add_argument("names", nargs="*", help="such as snes/ex5 or 'tao/*' (default: all, and rewrite the tables)")
    parser.add_argument("--stock-only", action="store_true", help="only build the programs and run the stock solvers")
    arguments = parser.parse_args()
    if not arguments.stock_only and not (BUILD / "lib" / "libtaormtr.so").exists():
        parser.error(f"{BUILD} holds no lib/libtaormtr.so: run make")
    chosen = [tutorial for tutorial in find_tutorials()
              if any(fnmatch.fnmatch(tutorial.name, pattern) for pattern in arguments.names or ["*"])]
    if not chosen:
        parser.error("found no such tutorial; PETSC_TUTORIALS names PETSc's src folder")
    findings = []
    for tutorial in chosen:
        for finding in survey(tutorial, arguments.stock_only):
            findings.append(finding)
            print(f"{finding.name} {finding.options}: {finding.verdict}", finding.detail, sep=" | ", flush=True)
    if not arguments.names and not arguments.stock_only:
        publish_tables(findings)
    failures = [finding.name for finding in findings if finding.verdict in FAILURES]
    print(f"{len(failures)} failures:", *failures)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
