"""Run the jobs, and print Markdown. Progress goes to stderr."""

import sys
from collections.abc import Collection

from tools.benchmark import JOBS, comparisons
from tools.benchmark.book import book
from tools.benchmark.calibration import CALIBRATION, SPEED, calibration, report_speed
from tools.benchmark.growth import growth
from tools.benchmark.marking import marking
from tools.benchmark.models import models
from tools.benchmark.peers import Peer
from tools.benchmark.release import beside_release
from tools.benchmark.report import COMPARISON, GROWTH, Row, machine, table


def run_benchmark(names: Collection[str], actuar: Peer, aggregate: Peer) -> None:
    """Print the tables of the named jobs, then the machine and any peer that was skipped."""
    jobs = {  # generators, which do nothing until they are read
        "mixture": comparisons.mixture(actuar),
        "lognormal": comparisons.lognormal(actuar),
        "var": comparisons.var(actuar, aggregate),
        "finite": comparisons.finite(),
        "simulation": comparisons.simulation(),
        "import": comparisons.importing(),
        "release": beside_release(),
        "growth": growth(),
        "models": models(),
        "marking": marking(),
        "report": report_speed(),
        "book": book(),
        "calibration": calibration(),
    }
    headings = {"growth": GROWTH, "report": SPEED, "calibration": CALIBRATION}
    tables: dict[tuple[str, ...], list[Row]] = {}
    for name in filter(names.__contains__, JOBS):
        print(f"Timing {name}", file=sys.stderr, flush=True)
        tables.setdefault(headings.get(name, COMPARISON), []).extend(jobs[name])
    for heading, rows in tables.items():
        print(f"\n{table(heading, rows)}")

    verdicts = [row.met for rows in tables.values() for row in rows if row.met is not None]
    print(f"\nTargets met: {sum(verdicts)} of {len(verdicts)}.")
    print("A time is the best of several runs, model included; an error is the greatest, absolute.")
    peers = actuar, aggregate
    print(", ".join([machine(), *(peer.version for peer in peers if peer.version)]) + ".")
    for peer in peers:
        if peer.version is None:
            print(f"{peer.name} is absent, so its jobs are skipped. {peer.advice}")
