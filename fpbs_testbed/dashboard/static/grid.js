// The grid: a row for each channel, a column for each slot, and the tuners' routes on top.

import { byId, counted, html, number, svg } from "./elements.js";

const LEFT = 42, TOP = 30, ROW = 34, LETTER = 6.6;
// Routes run in lanes under a cell's name, so that they hide neither it nor each other.
const FIRST_LANE = 20, LANE = 4.5;
const MOST_SLOTS_TO_SLIDE = 3;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

const kindsSeen = new Set(["index", "item"]);
// Columns only ever widen, so that the grid does not jump about.
let letters = 5;
let lastSlot = 0;

export function drawGrid({ grid, routes, channels }, width) {
  for (const { cells } of grid) {
    for (const { kind, label = "" } of cells) {
      letters = Math.max(letters, label.length);
      kindsSeen.add(kind);
    }
  }
  const room = Math.min(letters, width < 600 ? 8 : 12);
  const fitting = Math.floor((width - LEFT) / (room * LETTER + 10));
  const step = (width - LEFT) / fitting;
  const columns = grid.slice(-fitting - 1);
  const left = (place) => (fitting - columns.length + place) * step;
  const height = TOP + (channels + 1) * ROW;

  const moving = svg("g");
  columns.forEach((column, place) => {
    column.cells.forEach((cell, channel) => {
      moving.append(...box(cell, left(place), TOP + channel * ROW, step, room, routes));
    });
    moving.append(...heading(columns, place, left(place), step, height));
  });
  const skipped = grid.length - columns.length;
  for (const route of routes ?? []) moving.append(line(route, skipped, columns, left, step));

  const names = Array.from({ length: channels + 1 }, (_, channel) =>
    svg("text", { x: 0, y: TOP + channel * ROW + 20, class: "start strong" },
      channel ? `ch ${channel}` : "index"));
  byId("grid").setAttribute("height", height);
  byId("grid").replaceChildren(
    svg("text", { x: 0, y: TOP - 6, class: "start" }, "slot"),
    ...names,
    svg("svg", { x: LEFT, width: width - LEFT, height }, moving),
  );
  slide(moving, columns, step);
  const isInView = ({ channels, access_slots }) =>
    access_slots === null || channels.slice(-fitting).some((channel) => channel !== null);
  listRoutes(routes?.filter(isInView));
}

function heading(columns, place, x, step, height) {
  const { slot, cycle } = columns[place], before = columns[place - 1];
  const isLast = place === columns.length - 1;
  // A long number would run into its neighbour, and its end is what differs.
  const digits = slot < 1e5 ? String(slot) : `…${String(slot).slice(-3)}`;
  const parts = [
    svg("text", { x: x + step / 2, y: TOP - 6, class: isLast ? "strong" : "" }, digits),
  ];
  const rule = (kind, y1) => svg("line", { x1: x, x2: x, y1, y2: height, class: kind });
  const isFold = (at) => columns[at]?.slot > columns[at - 1]?.slot + 1;
  const isNewCycle = (at) => columns[at]?.cycle > columns[at - 1]?.cycle;
  if (isFold(place)) {
    kindsSeen.add("fold");
    parts.push(rule("fold", 14), svg("text", { x, y: 10 }, `+${number(slot - before.slot - 1)}`));
  } else if (isNewCycle(place)) {
    parts.push(rule("mark", 2));
    if (!isLast && !isNewCycle(place + 1) && !isFold(place + 1)) {
      parts.push(svg("text", { x: x + 4, y: 10, class: "start strong" }, `cycle ${number(cycle)}`));
    }
  }
  return parts;
}

function box({ kind, label }, x, y, step, room, hasLanes) {
  const shape = { x: x + 1, y: y + 1, width: step - 2, height: ROW - 2, rx: 3, class: kind };
  const text = label ?? (kind === "lost" ? "lost" : "");
  if (!text) return [svg("rect", shape)];
  const glyphs = [...text];
  const at = { x: x + step / 2, y: y + (hasLanes ? 14 : 21), class: `label ${kind}` };
  // Names often differ only at their end, as the parts of an item do.
  const cut = () => [...glyphs.slice(0, room - 4), "…", ...glyphs.slice(-3)].join("");
  const shown = glyphs.length > room ? [cut(), svg("title", {}, text)] : [text];
  return [svg("rect", shape), svg("text", at, ...shown)];
}

function line({ lane, channels, received }, skipped, columns, left, step) {
  const y = (channel) => TOP + channel * ROW + FIRST_LANE + lane * LANE;
  let tuned = "", switching = "", end = null;
  const dots = [];
  columns.forEach(({ slot }, place) => {
    const channel = channels[skipped + place], x = left(place);
    if (channel === null) return;
    if (end && (end.channel !== channel || end.place < place - 1)) {
      switching += `M${left(end.place + 1)} ${y(end.channel)}L${x} ${y(channel)}`;
    }
    tuned += `M${x} ${y(channel)}h${step}`;
    end = { place, channel };
    if (received.includes(slot)) {
      dots.push(svg("circle", { cx: x + step * (0.28 + 0.22 * lane), cy: y(channel), r: 5.5 }));
    }
  });
  const paths = [svg("path", { d: switching, class: "switching" }), svg("path", { d: tuned })];
  return svg("g", { class: `route-${lane}` }, ...paths, ...dots);
}

function slide(moving, columns, step) {
  const now = columns.at(-1)?.slot ?? 0, slots = now - lastSlot;
  lastSlot = now;
  if (slots > 0 && slots <= MOST_SLOTS_TO_SLIDE && !stillness.matches) {
    const transform = [`translateX(${slots * step}px)`, "none"];
    moving.animate({ transform }, { duration: 140, easing: "ease-out" });
  }
}

function listRoutes(routes) {
  const items = (routes ?? []).map(({ lane, request, has, lacks, access_slots }) => {
    const words = access_slots === null
      ? `${has.length ? ` has ${has.join(", ")} and` : ""} waits for ${lacks.join(", ")}`
      : ` got ${has.join(", ")} in ${counted(access_slots, "slot")}`;
    const name = html("b", {}, `Request ${number(request)}`);
    return html("li", { class: `route-${lane}` }, html("i"), name, words);
  });
  byId("routes").hidden = !routes;
  byId("routes").replaceChildren(...items);
  if (routes) kindsSeen.add("route");
  for (const key of byId("legend").children) key.hidden = !kindsSeen.has(key.dataset.kind);
}
