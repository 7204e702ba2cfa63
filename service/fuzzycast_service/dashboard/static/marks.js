// What the charts draw besides lines. Each function takes a plot's surface.

import { colour } from "./axes.js";

/** Fill between the points' bounds, leaving out stretches that have none. */
export function paintBand({ context, box, toY }, points, tone) {
  const runs = [[]];
  for (const point of points) {
    if (point.lower == null || point.upper == null) runs.push([]);
    else runs.at(-1).push(point);
  }
  context.save();
  context.beginPath();
  context.rect(box.left, box.top, box.width, box.height);
  context.clip();
  context.fillStyle = colour(tone);
  for (const run of runs) {
    context.beginPath();
    for (const { x, upper } of run) context.lineTo(x, toY(upper));
    for (const { x, lower } of run.reverse()) context.lineTo(x, toY(lower));
    context.fill();
  }
  context.restore();
}

export function paintUprights({ context, box }, points, tone) {
  context.strokeStyle = colour(tone);
  context.lineWidth = 1.25 * devicePixelRatio;
  context.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
  context.beginPath();
  for (const { x } of points) {
    context.moveTo(x, box.top);
    context.lineTo(x, box.top + box.height);
  }
  context.stroke();
  context.setLineDash([]);
}

/** A dot on each point's value, or an arrowhead at the edge where the value is off the chart. */
export function paintDots({ context, box, toY }, points, tone, radius) {
  const size = radius * devicePixelRatio;
  context.fillStyle = colour(tone);
  for (const { x, value } of points) {
    const y = toY(value);
    const edge = Math.max(box.top, Math.min(box.top + box.height, y));
    context.beginPath();
    if (Math.abs(y - edge) < 1) {
      context.arc(x, y, size, 0, 2 * Math.PI);
    } else {
      context.lineTo(x - 1.5 * size, edge);
      context.lineTo(x + 1.5 * size, edge);
      context.lineTo(x, edge + 2.4 * size * Math.sign(y - edge));
    }
    context.fill();
  }
}

export function paintLevel({ context, box, toY }, value, tone) {
  const y = toY(value);
  if (y < box.top || y > box.top + box.height) return;
  context.fillStyle = colour(tone);
  context.fillRect(box.left, y - 0.6 * devicePixelRatio, box.width, 1.2 * devicePixelRatio);
}
