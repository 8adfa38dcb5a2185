// Reads status.json over and over, and shows the panels for which it has something.

import { drawQueue, drawTimes, drawWaterfall } from "./charts.js";
import { byId, counted, duration, html, number, say } from "./elements.js";
import { drawGrid } from "./grid.js";

// A slowed run is read often enough to slide. Nobody can follow a radio's own pace, so there the
// page leaves the processor to the radio.
const SLOW_RUN_MS = 150, FAST_RUN_MS = 500, RETRY_MS = 1500, TIMEOUT_MS = 5000;
const FAST_RUN_SLOTS_A_SECOND = 30;
const FULL_SNR_DB = 40;

const GRID = "Each column is a slot, the newest on the right. The index says what is coming.";
const ROUTES = "Each line is one client's tuner.";
const WORDS = {
  starting: { about: "The run is getting ready." },
  station: {
    about: "The station sends one item on each channel in each slot, to all who listen.",
    grid: `${GRID} A station cannot see where its clients' tuners are.`,
    spectrum: "The signal sent",
  },
  receiver: {
    about: "A client has one tuner, so it hears one channel at a time. This is only what was decoded here.",
    grid: GRID,
    spectrum: "The signal received",
  },
  loopback: {
    about: "A station broadcasts items on several channels. Each client has one tuner, and is deaf while it switches.",
    grid: GRID,
    spectrum: "The signal received",
  },
};

let shown = null, isFrozen = false, state = "connecting";

function draw(status) {
  shown = status;
  const words = WORDS[status.role], times = status.access_slots ?? status.wait_slots;
  document.title = `FPBS ${status.role}`;
  say("role", status.role);
  say("about", words.about);
  byId("panels").hidden = status.role === "starting";
  if (status.role === "starting") return;
  const panels = {
    times,
    queue: status.waiting !== null,
    waterfall: status.spectrum,
    link: status.sites.length,
    served: status.just_served,
    status: status.status.length,
  };
  for (const [name, has] of Object.entries(panels)) byId(`${name}-panel`).hidden = !has;
  // Reading a width makes the browser lay the page out, so all are read before any drawing.
  const [grid, histogram, queue] = ["grid", "times", "queue"].map((id) => byId(id).clientWidth);
  const site = status.sites.length > 1 ? "Routes, losses, the waterfall and the status are site 1's." : "";
  say("grid-about", [words.grid, status.routes ? ROUTES : "", site].join(" "));
  drawTiles(status, times);
  drawGrid(status, grid);
  if (panels.times) {
    say("times-title", status.access_slots ? "Access time" : "Wait at the station");
    say("times-about", status.access_slots
      ? "Requests served so far, by the slots from tuning in to the last item."
      : "Recent requests, by the slots from arrival until all was sent.");
    drawTimes(times, histogram);
  }
  if (panels.queue) drawQueue(status, queue);
  if (panels.waterfall) drawWaterfall(status.spectrum, words.spectrum);
  if (panels.link) drawLink(status.sites);
  fill("served", (status.just_served ?? []).map(({ request, items, access_slots }) => [
    html("td", {}, number(request)),
    html("td", {}, counted(access_slots, "slot")),
    html("td", {}, items.join(", ")),
  ]));
  fill("status", status.status.map(([label, text]) => [html("th", {}, label), html("td", {}, text)]));
}

function fill(id, rows) {
  byId(id).replaceChildren(...rows.map((cells) => html("tr", {}, ...cells)));
}

function drawTiles(status, times) {
  const tiles = [];
  const add = (name, value, note = "", isBad = false) => tiles.push(html("div", {},
    html("dt", {}, name),
    html("dd", {}, html("b", isBad ? { class: "bad" } : {}, value), " ", html("small", {}, note))));
  add("Slot", number(status.slot), `${duration(status.slot_seconds)} each`);
  if (status.served !== null) {
    add("Requests served", number(status.served), `${number(status.waiting)} waiting`);
  }
  if (times) {
    const name = status.access_slots ? "Mean access time so far" : "Mean wait";
    if (times.count) add(name, number(times.mean, 1), `slots, ${duration(times.mean * status.slot_seconds)}`);
    else add(name, "–");
  }
  if (status.sites.length) {
    const all = status.sites.flatMap(Object.values);
    const sum = (key) => all.reduce((total, channel) => total + channel[key], 0);
    const lost = sum("packets_bad");
    add("Packets lost", number(lost), `of ${number(lost + sum("packets_ok"))}`, lost);
  }
  for (const [name, key] of [["Underruns", "underruns"], ["Overflows", "overflows"]]) {
    if (status[key] !== null) add(name, number(status[key]), "gaps in the samples", status[key]);
  }
  byId("tiles").replaceChildren(...tiles);
}

function drawLink(sites) {
  const chooser = byId("site");
  chooser.hidden = sites.length < 2;
  if (chooser.length !== sites.length) {
    chooser.replaceChildren(...sites.map((_, n) => html("option", {}, `site ${n + 1}`)));
  }
  const meter = (share, kind) => {
    const bar = html("i");
    bar.style.width = `${100 * Math.min(Math.max(share, 0), 1)}%`;
    return html("td", { class: `meter ${kind}` }, bar);
  };
  // An object lists its numbered keys first, and the index belongs on top.
  const { index, ...data } = sites[chooser.selectedIndex];
  fill("link", [["index", index], ...Object.entries(data)].map(([name, channel]) => {
    const { packets_ok, packets_bad, snr_db } = channel, tried = packets_ok + packets_bad;
    const title = `${number(packets_bad)} of ${counted(tried, "packet")}`;
    return [
      html("td", {}, name),
      html("td", { class: "number" }, snr_db === null ? "–" : `${number(snr_db, 1)} dB`),
      meter(snr_db / FULL_SNR_DB, ""),
      html("td", { class: "number", title }, tried ? `${number((100 * packets_bad) / tried, 1)}%` : "–"),
      meter(packets_bad / (tried || 1), "bad"),
    ];
  }));
}

function showState() {
  say("state", isFrozen ? "frozen" : state);
  say("freeze", isFrozen ? "Go on" : "Freeze");
  byId("state").classList.toggle("live", state === "live" && !isFrozen);
}

async function read() {
  try {
    const answer = await fetch("status.json", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    return answer.ok ? await answer.text() : null;
  } catch {
    return null;
  }
}

async function follow() {
  let last = "", lastTime = 0, pause = SLOW_RUN_MS;
  for (;; await new Promise((wake) => setTimeout(wake, pause))) {
    if (isFrozen || document.hidden) continue;
    const text = await read();
    if (text === null) {
      if (state !== "ended") state = "no answer";
      pause = RETRY_MS;
    } else if (text !== last && !isFrozen) {
      const status = JSON.parse(text), now = performance.now();
      // Another run has taken the port, and the charts hold the past of this one.
      if (shown && status.started !== shown.started && shown.role !== "starting") location.reload();
      const pace = (1000 * (status.slot - (shown?.slot ?? 0))) / (now - lastTime);
      const isSlowed = status.role === "loopback" && pace < FAST_RUN_SLOTS_A_SECOND;
      pause = isSlowed ? SLOW_RUN_MS : FAST_RUN_MS;
      [last, lastTime] = [text, now];
      draw(status);
    }
    if (text !== null && shown) state = shown.ended ? "ended" : "live";
    showState();
  }
}

byId("freeze").addEventListener("click", () => {
  isFrozen = !isFrozen;
  showState();
});
byId("site").addEventListener("change", () => draw(shown));
addEventListener("resize", () => shown && draw(shown));
follow();
