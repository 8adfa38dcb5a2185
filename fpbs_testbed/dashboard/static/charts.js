// The histogram, the queue and the waterfall. The last two keep their own past, so that the
// server need not.

import { byId, html, number, say, svg } from "./elements.js";

const HEIGHT = 180, TOP = 18, BOTTOM = HEIGHT - 20, RIGHT = 10;
const QUEUE_POINTS = 240;
const WATERFALL_ROWS = 36, LEAST_RANGE_DB = 18, MOST_RANGE_DB = 50;
// From dark to bright, evenly in lightness.
const SHADES = [[13, 16, 48], [59, 62, 139], [33, 135, 141], [94, 201, 98], [253, 231, 37]];

/** Round numbers between `low` and `high`, about `count` of them. */
function ticks(low, high, count) {
  const rough = Math.max((high - low) / count, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function axes(width, low, high, top) {
  const left = 10 + 7 * number(top).length;
  const x = (value) => left + ((value - low) / (high - low)) * (width - left - RIGHT);
  const y = (value) => BOTTOM - (value / top) * (BOTTOM - TOP);
  const parts = [
    ...ticks(0, top, 4).flatMap((value) => [
      svg("line", { x1: left, x2: width - RIGHT, y1: y(value), y2: y(value), class: "rule" }),
      svg("text", { x: left - 6, y: y(value) + 4, class: "end" }, number(value)),
    ]),
    ...ticks(low, high, width / (30 + 8 * number(high).length)).map((value) =>
      svg("text", { x: x(value), y: HEIGHT - 5 }, number(value))),
  ];
  return { x, y, parts };
}

export function drawTimes({ count, mean, bars, bar_slots }, width) {
  if (!count) {
    const note = svg("text", { x: width / 2, y: HEIGHT / 2 }, "No request has been served yet.");
    return byId("times").replaceChildren(note);
  }
  const { x, y, parts } = axes(width, 0, bars.length * bar_slots + 1, Math.max(...bars));
  const boxes = bars.map((requests, n) => svg("rect", {
    x: x(n * bar_slots + 0.5), width: Math.max(x(bar_slots) - x(0) - 1, 1),
    y: y(requests), height: BOTTOM - y(requests), class: "bar",
  }));
  const at = Math.min(Math.max(x(mean), 40), width - 40);
  byId("times").replaceChildren(
    ...parts,
    ...boxes,
    svg("line", { x1: x(mean), x2: x(mean), y1: TOP - 4, y2: BOTTOM, class: "mark" }),
    svg("text", { x: at, y: 10, class: "strong" }, `mean ${number(mean, 1)}`),
  );
}

let queue = [];

export function drawQueue({ slot, waiting }, width) {
  queue = [...queue.filter(([earlier]) => earlier < slot), [slot, waiting]].slice(-QUEUE_POINTS);
  const first = queue[0][0], most = Math.max(...queue.map(([, requests]) => requests), 1);
  const { x, y, parts } = axes(width, first, Math.max(slot, first + 10), most);
  const curve = queue.map(([at, requests]) => `${x(at)},${y(requests)}`).join(" ");
  byId("queue").replaceChildren(
    svg("polygon", { points: `${x(first)},${BOTTOM} ${curve} ${x(slot)},${BOTTOM}`, class: "area" }),
    ...parts,
    svg("polyline", { points: curve, class: "curve" }),
    svg("circle", { cx: x(slot), cy: y(waiting), r: 3, class: "bar" }),
  );
}

let lastRow = 0, peakDb = -Infinity, floorDb = Infinity, layout = "";

export function drawWaterfall({ sample_rate, bands, row, power_db }, whose) {
  if (layout !== (layout = JSON.stringify([sample_rate, bands]))) nameBands(sample_rate, bands);
  const side = Object.keys(bands).length ? "Each band is a channel" : "It follows the tuner";
  say("waterfall-about", `${whose}, newest on top. ${side}.`);
  if (row === lastRow || !power_db.length) return;
  lastRow = row;
  // The scale closes in slowly, so that a fade shows as one.
  peakDb = Math.max(peakDb - 0.1, ...power_db);
  floorDb = Math.min(floorDb + 0.1, ...power_db);
  const rangeDb = Math.min(Math.max(peakDb - floorDb, LEAST_RANGE_DB), MOST_RANGE_DB);
  const canvas = byId("waterfall"), context = canvas.getContext("2d", { willReadFrequently: true });
  if (canvas.width !== power_db.length) {
    Object.assign(canvas, { width: power_db.length, height: WATERFALL_ROWS });
  }
  const image = context.getImageData(0, -1, canvas.width, WATERFALL_ROWS);
  power_db.forEach((level, bin) => {
    image.data.set([...shade(1 + (level - peakDb) / rangeDb), 255], 4 * bin);
  });
  context.putImageData(image, 0, 0);
}

function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.999) * (SHADES.length - 1), below = Math.floor(at);
  return SHADES[below].map((part, n) => part + (SHADES[below + 1][n] - part) * (at - below));
}

function nameBands(sampleRate, bands) {
  const ordered = Object.entries(bands).sort(([, a], [, b]) => a[0] - b[0]);
  byId("bands").replaceChildren(...ordered.map(([name, [low, high]]) => {
    const band = html("span", { class: name === "index" ? name : "", title: name }, name);
    band.style.left = `${100 * (low / sampleRate + 0.5)}%`;
    band.style.width = `${(100 * (high - low)) / sampleRate}%`;
    return band;
  }));
  const edge = sampleRate < 2e6 ? `${number(sampleRate / 2e3)} kHz` : `${number(sampleRate / 2e6, 1)} MHz`;
  const marks = [`−${edge}`, "0", `+${edge}`];
  byId("frequencies").replaceChildren(...marks.map((mark) => html("span", {}, mark)));
}
