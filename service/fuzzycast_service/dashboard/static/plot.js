// A uPlot chart that follows the page's width and theme, with a readout for mouse, finger and keyboard.

import { axes, colour } from "./axes.js";
import { fill, html } from "./dom.js";
import { figure, moment } from "./format.js";
import { plotUnits } from "./scales.js";
import { shownZone } from "./zone.js";

const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
const LEAST_DRAG = 8; // pixels; less is a click
const darkTheme = matchMedia("(prefers-color-scheme: dark)");

/**
 * `lines` is a list of `{tone, width, dash, of(point)}`, and `describe(point)` gives the readout's
 * [label, text] pairs. `paintUnder` and `paintOver` draw more, and are given what `surface` returns.
 * With `onZoom`, dragging calls it with the stretch of x that was covered.
 */
export function createPlot({ label, lines, describe, paintUnder, paintOver, onZoom }) {
  let chart = null;
  let shown = null;
  const readout = html("dl.readout", { hidden: true });
  const spoken = html("p.unseen", { "aria-live": "polite" });
  const element = html(
    "div.plot",
    {
      tabindex: 0,
      role: "group",
      "aria-label": `${label}. The arrow keys step through it.`,
      onkeydown,
      onblur,
    },
    readout,
    spoken,
  );
  const size = () => ({ width: element.clientWidth, height: element.clientHeight });
  const resizing = new ResizeObserver(() => element.clientWidth && chart?.setSize(size()));
  resizing.observe(element);
  darkTheme.addEventListener("change", rebuild);

  function data() {
    return [shown.x, ...lines.map((line) => shown.points.map((point) => shown.units.toPlot(line.of(point))))];
  }

  function rebuild() {
    if (!shown) return;
    chart?.destroy();
    const options = {
      ...size(),
      padding: [10, 14, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: Boolean(onZoom), y: false, setScale: false }, points: { show: false } },
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), shownZone()),
      scales: {
        x: {
          time: shown.isTime,
          range: () => (shown.x.length > 1 ? [shown.x[0], shown.x.at(-1)] : [0, shown.x[0] + 1]),
        },
        y: { range: () => [shown.units.bottom, shown.units.top].map(shown.units.toPlot) },
      },
      axes: axes(shown.isTime, () => shown.units),
      series: [
        {},
        ...lines.map(({ tone, width, dash }) => ({
          stroke: colour(tone),
          width,
          dash: dash?.map((length) => length * devicePixelRatio),
          points: { show: false },
        })),
      ],
      hooks: {
        drawAxes: [painter(paintUnder)],
        draw: [painter(paintOver)],
        setCursor: [showReadout],
        setSelect: [zoom],
      },
    };
    chart = new uPlot(options, data(), element);
  }

  function zoom(plot) {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width >= LEAST_DRAG) onZoom([left, left + width].map((pixel) => plot.posToVal(pixel, "x")));
  }

  function painter(paint) {
    return (plot) => {
      plot.ctx.save();
      plot.ctx.setLineDash([]);
      paint?.(surface(plot, shown));
      plot.ctx.restore();
    };
  }

  function showReadout({ cursor, over }) {
    const point = cursor.left >= 0 && shown.points[cursor.idx];
    readout.hidden = !point;
    if (!point) return;
    const place = point.time ? ["Time", moment(point.time)] : ["Sample", figure(point.seq)];
    const entries = [place, ...describe(point)].filter(Boolean);
    fill(
      readout,
      entries.map(([name, text]) => [html("dt", name), html("dd", text)]),
    );
    const x = over.offsetLeft + cursor.left;
    const fitsRight = x + readout.offsetWidth + 12 < element.clientWidth;
    readout.style.left = `${fitsRight ? x + 12 : Math.max(0, x - 12 - readout.offsetWidth)}px`;
  }

  function onkeydown(event) {
    if (!chart || !(event.key in KEY_STEPS) || event.altKey) return;
    event.preventDefault();
    const last = shown.x.length - 1;
    const from = readout.hidden ? last + 1 : chart.cursor.idx;
    const index = Math.max(0, Math.min(last, from + KEY_STEPS[event.key]));
    chart.setCursor({ left: chart.valToPos(shown.x[index], "x"), top: 0 });
    fill(spoken, readout.innerText);
  }

  function onblur() {
    chart?.setCursor({ left: -10, top: -10 });
  }

  return {
    element,
    /** Show a timeline's points, with the y axis over `range`. */
    update(line, range) {
      const keepsAxis = chart && shown.isTime === line.isTime;
      shown = { ...line, units: plotUnits(range) };
      if (keepsAxis) chart.setData(data());
      else rebuild();
    },
    destroy() {
      resizing.disconnect();
      darkTheme.removeEventListener("change", rebuild);
      chart?.destroy();
    },
  };
}

/** `entries` is a list of [class of the swatch, label]. */
export function legend(entries) {
  return entries.map(([swatch, label]) => html("li", html(`span.swatch.${swatch}`), label));
}

/** The canvas, the plot's box, and the points with their x, all in canvas pixels. */
function surface(plot, { points, x, units }) {
  return {
    context: plot.ctx,
    box: plot.bbox,
    points: points.map((point, i) => ({ ...point, x: plot.valToPos(x[i], "x", true) })),
    toY: (value) => plot.valToPos(units.toPlot(value), "y", true),
  };
}
