"""Time curvebook against its peers, then its scaling and its start-up. ``make bench`` runs this.

Name some of the jobs to run only those. The exit status is 1 if a requirement is missed.
"""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

# Before NumPy loads: one core each, for us and for the peers.
os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

sys.path.append(str(Path(__file__).parents[1] / "reference"))

RACES = ("dns_fit", "nonlinear_fits", "jax_fits", "em_iteration", "static_curves", "bond_curves")
RACES += ("yields_macro",)
LIMITS = ("scale", "processes", "optima", "soundness", "intervals", "effects", "bootstrap", "waits")
LIMITS += ("last_release", "vector_code", "scenarios", "bands", "pages")
LIMITS += ("carried_time_varying", "carried_shadow_rate", "carried_em_vs_ml")


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def race_cells(row):
    """A job against a peer. ``ok`` says that our answer is as good as the peer's."""
    ratio = row["peer_seconds"] / row["our_seconds"]
    times = duration(row["peer_seconds"]), duration(row["our_seconds"])
    cells = [row["job"], row["peer"], *times, f"{ratio:,.0f}"]
    cells += [row["required"] or "none", row["note"]]
    return cells, row["ok"] and ratio >= row["required"]


def limit_cells(row):
    return [row["job"], row["measured"], row["required"]], row["ok"]


def print_table(heads, jobs, cells_of):
    """Print a Markdown table, a row at a time; return whether every requirement is met."""
    if jobs:
        print("\n| " + " | ".join([*heads, "Met"]) + " |\n" + "|---" * (len(heads) + 1) + "|")
    met = True
    for job in jobs:
        for row in importlib.import_module(job).run():
            cells, ok = cells_of(row)
            print("| " + " | ".join(map(str, [*cells, "yes" if ok else "NO"])) + " |", flush=True)
            met = met and bool(ok)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(RACES + LIMITS)}")
    jobs = parser.parse_args().jobs or RACES + LIMITS
    if unknown := set(jobs) - {*RACES, *LIMITS}:
        parser.error(f"there is no job {unknown.pop()}; choose from {', '.join(RACES + LIMITS)}")
    from curvebook.errors import CurvebookError

    print(hardware())
    heads = ["Job", "Peer", "Peer's time", "Ours", "Ratio", "Required", "Result"]
    try:
        fast = print_table(heads, [job for job in jobs if job in RACES], race_cells)
        heads = ["Job", "Measured", "Required"]
        within = print_table(heads, [job for job in jobs if job in LIMITS], limit_cells)
    except CurvebookError as error:
        sys.exit(str(error))
    sys.exit(0 if fast and within else 1)


if __name__ == "__main__":
    main()
