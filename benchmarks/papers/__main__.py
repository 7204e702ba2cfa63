"""Runs the papers' experiments, and prints the published figures beside ours and two baselines."""

import argparse
from pathlib import Path

from rich.console import Console
from rich.progress import track
from rich.table import Table

from benchmarks.papers import epl_krls, it2fhs, it2ifls, rit2fis
from benchmarks.papers.tasks import Result

# Each module has a TITLE, and `experiments(folder)`, which reads the data and lists what is to be run.
PAPERS = {
    "epl-krls": epl_krls,
    "rit2fis": rit2fis,
    "it2ifls": it2ifls,
    "it2fhs": it2fhs,
}


def results_table(title: str, results: list[Result]) -> Table:
    table = Table("Task", "Model", "Metric", "Published", "Ours", "Last value", "Linear", "Note", title=title)
    for result in results:
        figures = (result.published, result.ours, result.last_value, result.linear)
        cells = ["" if figure is None else f"{figure:#.4g}" for figure in figures]
        table.add_row(result.task, result.model, result.metric, *cells, result.note)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with the CSV files that docs/models.md lists")
    parser.add_argument("--only", choices=PAPERS, help="run one paper's experiments")
    arguments = parser.parse_args()

    papers = [PAPERS[arguments.only]] if arguments.only else PAPERS.values()
    try:
        plans = {paper.TITLE: paper.experiments(arguments.folder) for paper in papers}
    except OSError as error:
        parser.error(f"cannot read the data: {error}")

    console = Console()
    if not console.is_terminal:
        console.width = 160
    for title, experiments in plans.items():
        progress = track(experiments, title, console=Console(stderr=True), transient=True)
        console.print(results_table(title, [experiment() for experiment in progress]))


if __name__ == "__main__":
    main()
