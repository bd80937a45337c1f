"""Measures avoided and nuisance against receiver error, and draws `receivers.svg`. It needs matplotlib.

python3 docs/images/receivers.py FOGWARN TRACE...
"""

import subprocess
import sys
from pathlib import Path

from matplotlib import pyplot

ERRORS_M = [0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0]


def measure(program: str, traces: list[str], error_m: float) -> tuple[float, float]:
    """Avoided and nuisance in per cent, pooled over the traces."""
    link = ["--loss", "0.1", "--bursts", "--seeds", "2", "--receivers", str(error_m)]
    output = subprocess.check_output([program, "eval", "--brief", *link, *traces], text=True)
    *_, avoided, nuisance = next(line for line in output.splitlines() if line.startswith("tccw")).split()
    return float(avoided.rstrip("%")), float(nuisance.rstrip("%"))


def main() -> None:
    program, *traces = sys.argv[1:]
    figures = [measure(program, traces, error_m) for error_m in ERRORS_M]

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fogwarn"})
    figure, axes = pyplot.subplots(figsize=(6, 3.6), layout="constrained")
    for name, values in zip(["Avoided", "Nuisance"], zip(*figures, strict=True), strict=True):
        axes.plot(ERRORS_M, values, marker="o", label=name)
        for place in zip(ERRORS_M, values, strict=True):
            axes.annotate(f"{place[1]:.0f}", place, xytext=(0, 6), textcoords="offset points", ha="center")
    axes.set(xlabel="Every receiver's error along each axis, in metres", ylabel="Per cent", ylim=(0, 100))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
