"""A backtest's result in words, as a table and as a chart."""

import re
import statistics
from typing import Any

import plotille
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fuzzycast.stream import Stream
from fuzzycast_service.tables.findings import quote

_FEW_READINGS = 50
_WORST_LISTED = 20
_CHART_READINGS = 96
_GRADES = (
    (0.8, "forecasts this series well"),
    (0.97, "forecasts this series with a modest gain"),
    (1.03, "gains next to nothing on this series"),
    (float("inf"), "is not worth using on this series"),
)


def judge(result: dict[str, Any]) -> str:
    """The verdict on the first model, which is `auto` unless others were asked for."""
    model = result["models"][0]
    one_step, horizon = model["one_step"], model["horizon"]
    if not one_step["n"]:
        return "There are too few readings to score."
    if one_step["ratio"] is None:
        return "The readings never change, so repeating the last value is exact."
    ratios = [errors["ratio"] for errors in (one_step, horizon) if errors["ratio"] is not None]
    seasonal = _seasonal_ratio(result)
    grade = next(
        words for limit, words in _GRADES if max(sum(ratios) / len(ratios), 0.8 * (seasonal or 0)) <= limit
    )
    verdict = f"{model['model']} {grade}. Against repeating the last value, its error is "
    verdict += f"{_against(one_step['ratio'])} one step ahead"
    if horizon["ratio"] is not None and result["horizon"] > 1:
        verdict += f", and {_against(horizon['ratio'])} over {result['horizon']} steps"
    verdict += "."
    if seasonal is not None:
        period = result["seasonal_naive"]["period"]
        verdict += f" Against repeating the last {period} steps, it is {_against(seasonal)}."
    if one_step["coverage"] is not None:
        verdict += (
            f" Its {100 * result['level']:g}% interval held {one_step['coverage']:.0%} of the readings."
        )
    if one_step["n"] < _FEW_READINGS:
        verdict += f" With only {one_step['n']} scored, take this as a hint."
    return verdict


def _seasonal_ratio(result: dict[str, Any]) -> float | None:
    """Over the whole horizon."""
    naive = result["seasonal_naive"] and result["seasonal_naive"]["horizon"]["mae"]
    return result["models"][0]["horizon"]["mae"] / naive if naive else None


def _ratios(result: dict[str, Any]) -> dict[str, float | None]:
    model = result["models"][0]
    return {span: model[span]["ratio"] for span in ("one_step", "horizon")} | {
        "seasonal": _seasonal_ratio(result)
    }


def summarise(scored: list[dict[str, Any]]) -> dict[str, Any]:
    """For the first model: each ratio's median over the series, and the series on which it is under 1."""
    summary: dict[str, Any] = {"series": len(scored)}
    for name in ("one_step", "horizon", "seasonal"):
        ratios = [ratio for result in scored if (ratio := _ratios(result)[name]) is not None]
        median = statistics.median(ratios) if ratios else None
        summary[name] = {
            "median_ratio": median,
            "better": sum(ratio < 1 for ratio in ratios),
            "scored": len(ratios),
        }
    return summary


def print_summary(console: Console, scored: list[dict[str, Any]]) -> None:
    summary, steps = summarise(scored), scored[0]["horizon"]
    table = Table(
        f"{scored[0]['models'][0]['model']} on {len(scored):,} series",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
    )
    for heading in ("1 step:\nlast value", f"{steps} steps:\nlast value", f"{steps} steps:\nseasonal naive"):
        table.add_column(heading, justify="right")
    parts = [summary[name] for name in ("one_step", "horizon", "seasonal")]
    table.add_row("median ratio", *(_show(part["median_ratio"], ".3f") for part in parts), style="bold")
    table.add_row("better on", *(f"{part['better']:,} of {part['scored']:,}" for part in parts), style="bold")
    for result in sorted(scored, key=lambda result: -(_ratios(result)["horizon"] or 0))[:_WORST_LISTED]:
        table.add_row(quote(result["key"]), *(_show(ratio, ".3f") for ratio in _ratios(result).values()))
    console.print("Summary, with the worst series first. A ratio under 1 is a gain.", table, sep="\n")


def _against(ratio: float) -> str:
    return f"{abs(1 - ratio):.0%} {'lower' if ratio <= 1 else 'higher'}"


def print_scores(console: Console, result: dict[str, Any]) -> None:
    models = result["models"]
    spans = {"one_step": "1 step"}
    if result["horizon"] > 1 and models[0]["horizon"]["n"]:
        spans["horizon"] = f"{result['horizon']} steps"
    table = Table("model", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for span in spans.values():
        for heading in (f"{span}:\nmean error", "ratio", "in\ninterval"):
            table.add_column(heading, justify="right")
    for model in models:
        cells = (
            _show(model[span][figure], style)
            for span in spans
            for figure, style in (("mae", ",.5g"), ("ratio", ".3f"), ("coverage", ".0%"))
        )
        table.add_row(model["model"], *cells, style="bold" if model is models[0] else None)
    baselines = (_show(models[0][span]["baseline_mae"], ",.5g") for span in spans)
    table.add_row("last value", *(cell for mae in baselines for cell in (mae, "1.000", "-")), style="dim")
    if naive := result["seasonal_naive"]:
        figures = (
            (_show(naive[span]["mae"], ",.5g"), _show(naive[span]["ratio"], ".3f"), "-") for span in spans
        )
        table.add_row("seasonal naive", *(cell for cells in figures for cell in cells), style="dim")
    console.print(table, "", sep="\n")
    console.print(result["verdict"], width=min(console.width, 100))


def _show(number: float | None, style: str) -> str:
    return "-" if number is None else format(number, style)


def print_chart(console: Console, stream: Stream) -> None:
    """The last readings, then the forecast between its bounds. Past forecasts are drawn only in colour."""
    rows = [row for row in stream.history(_CHART_READINGS) if row["status"] == "learned"]
    if len(rows) < 2:
        return
    figure = plotille.Figure()
    figure.width, figure.height = max(20, min(console.width, 110) - 30), 16
    figure.with_colors = console.is_terminal and not console.no_color
    figure.x_label, figure.y_label, figure.origin = "step", "value", False
    figure.register_label_formatter(float, _label)

    def draw(points: list[tuple[int, float | None]], colour: Any) -> None:
        if known := [(float(x), y) for x, y in points if y is not None]:
            figure.plot([x for x, _ in known], [y for _, y in known], lc=colour)

    legend = "readings up to step 0, then the forecast between its bounds"
    if figure.with_colors:
        draw([(row["seq"] - stream.seq, row["predicted"]) for row in rows], "yellow")
        legend += "; in yellow, what was forecast one step before"
    draw([(row["seq"] - stream.seq, row["value"]) for row in rows], "cyan")
    if stream.config.kind == "series" and (forecast := stream.forecast()):
        for line, colour in (("lower", "blue"), ("upper", "blue"), ("value", "green")):
            draw(list(enumerate(forecast[line] or (), 1)), colour)
    figure.set_x_limits(float(rows[0]["seq"] - stream.seq), float(stream.config.horizon + 1))
    chart = figure.show().replace("\u2800", " ")
    if console.options.ascii_only:
        chart = re.sub("[\u2801-\u28ff]", "*", chart)  # plotille draws in Braille
    console.print()
    console.print(Text.from_ansi(chart), no_wrap=True)
    console.print(f"{stream.config.model}: {legend}.")


def _label(number: float, chars: int, delta: float, left: bool = False) -> str:
    """plotille aligns the labels of the x axis to the left."""
    return f"{round(number):<{chars}}" if left else f"{number:>{chars}.5g}"
