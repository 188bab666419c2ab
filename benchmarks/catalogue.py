"""Calibrates catalogue models on one well with default settings, and says how each converged.

python benchmarks/catalogue.py WELL [MODEL...]     By default, every model that suits sandstone.
"""

import sys
import time

import rpbayes


def main(path: str, *names: str) -> int:
    well, failures = rpbayes.read_well(path), 0
    suitable = (n for n in rpbayes.model_names() if "sandstone" in rpbayes.load_model(n).suits)
    print(
        "| Model | R-hat | Bulk ESS | Divergences | Draws | CPU seconds |",
        "|---" * 6 + "|",
        sep="\n",
    )
    for name in names or suitable:
        start = time.process_time()
        result = rpbayes.calibrate(well, name)
        found, seconds = result.diagnostics, time.process_time() - start
        failures += not found.converged
        print(
            f"| `{name}` | {found.r_hat:.3f} | {found.ess_bulk:.0f} | {found.divergences} "
            f"| {result.data['posterior'].sizes['draw']} | {seconds:.0f} |",
            flush=True,
        )
    return failures


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
