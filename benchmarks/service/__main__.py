import argparse
import tempfile
from pathlib import Path

from rich.console import Console

from benchmarks import service
from benchmarks.service import fleet, footprint, rates, scale

PARTS = {
    "rates": rates.measure,
    "footprint": footprint.measure,
    "scale": scale.measure,
    "fleet": fleet.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=service.__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seconds", type=float, default=3, help="the length of one measurement")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="where the data goes: its disk sets the cost of an fsync")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part '{min(unknown)}'")
    console = Console()
    for name in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory(dir=arguments.folder) as folder, console.status(f"Measuring {name}"):
            console.print(PARTS[name](Path(folder), arguments.seconds, arguments.rounds))


if __name__ == "__main__":
    main()
