"""Speed beside a bare scipy loop, ezmsg and timeflux; growth with nodes and channels; recipes; start-up.

    python benchmarks/peers --install FOLDER    once: makes an environment for each peer there
    python benchmarks/peers --peers FOLDER      measures; without --peers, the peers are left out

It prints Markdown, and fails if any contender's output differs from scipy's. All data is simulated.
"""

import argparse
import platform
import subprocess
import sys
from pathlib import Path

import contest

ROUNDS = 7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--install", type=Path, metavar="FOLDER", help="install the peers, then measure")
    parser.add_argument("--peers", type=Path, metavar="FOLDER", help="where they were installed")
    options = parser.parse_args()
    if options.install:
        contest.install(options.install)
    pythons = dict.fromkeys(("scipy", "framework"), Path(sys.executable))
    if folder := options.install or options.peers:
        pythons |= {peer: contest.python_of(folder.absolute() / peer) for peer in contest.PEERS}
    if missing := [peer for peer, python in pythons.items() if not python.exists()]:
        parser.error(f"{folder} has no environment for {missing[0]}. Make it with --install.")

    import numpy
    import recipes
    import scaling
    import scipy

    peers = ", ".join(contest.PEERS[peer].replace("==", " ") for peer in contest.PEERS if peer in pythons)
    print(
        "## Side by side (simulated)\n\n"
        "16 channels through a 4th-order Butterworth low-pass, a weighted sum, a threshold and a sink, with "
        f"every flag checked equal. Medians of {ROUNDS} rounds taken in turn; in bold, the ratio to the bare "
        "loop, with its range. Latency runs from the moment at which the source has a sample to the sink. "
        "The last two rows hand each sample from one thread to another, as a device needs. "
        f"Python {platform.python_version()}, numpy {numpy.__version__}, scipy {scipy.__version__}; "
        f"{peers or 'no peers, since --peers was not given'}.\n",
        flush=True,
    )
    print(contest.table(contest.measure(pythons, contest.JOBS, ROUNDS), contest.JOBS), flush=True)
    print("\n## Growth (simulated)\n\nThe time for a message, with more filter nodes or more channels.\n")
    print(scaling.tables(), flush=True)
    print("\n## Recipes (simulated)\n\nThe time for a block, with the outputs checked equal across sizes.\n")
    print(recipes.table())
    print("\n## Start-up\n", flush=True)
    subprocess.run([sys.executable, Path(__file__).parents[1] / "startup.py"], check=True)


if __name__ == "__main__":
    main()
