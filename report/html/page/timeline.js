// Draws the calls. A frame costs by the pixel, not by the call: each lane is sorted and searched.
"use strict";
const ROW = 20, RULER = 44, FEWEST_STEPS = 8, FLAG_RADIUS = 8, UNKNOWN = -1;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("timeline-data").textContent);
const scroller = byId("scroller"), tip = byId("tip");
const canvas = scroller.querySelector("canvas"), pen = canvas.getContext("2d");
const view = { from: 0, to: data.steps, width: 0 };
const bars = {}; // columns
const rows = []; // a thread's { title }, or a lane: the bars from { first } up to { end }
const functions = []; // { name, calls }, those with the most calls first
const functionOf = []; // for each site, an index into them
let found = null; // what the search found, if there is one
let drag = null;

// Neighbours in this list are far apart, so that the commonest functions differ most.
const HUES = [210, 32, 130, 320, 56, 265, 178, 0];
const SHADES = ["bar-light", "bar-strong", "bar-pale"];
const COLOURS = HUES.length * SHADES.length;

function colourOf(index, theme, isGroup = false) {
  const shade = SHADES[Math.floor(index / HUES.length) % SHADES.length];
  const colour = `hsl(${HUES[index % HUES.length]} ${theme(shade)})`;
  return isGroup ? `color-mix(in srgb, ${colour} 55%, ${theme("card")})` : colour;
}

function rankFunctions() {
  const named = new Map(data.sites.map(([name]) => [name, { name, calls: 0 }]));
  bars.site.forEach((site, bar) => (named.get(data.sites[site][0]).calls += bars.merged[bar] || 1));
  for (const each of [...named.values()].sort((a, b) => b.calls - a.calls)) {
    each.index = functions.push(each) - 1;
  }
  for (const [name] of data.sites) functionOf.push(named.get(name).index);
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Float64Array(await new Response(stream).arrayBuffer());
}

async function load() {
  for (const [name, text] of Object.entries(data.columns)) bars[name] = await unpack(text);
  let step = 0, end = 0;
  bars.start = bars.gap.map((gap) => (step += gap));
  bars.stop = bars.start.map((start, bar) => start + bars.length[bar]);
  for (const thread of data.threads) {
    if (data.threads.length > 1) rows.push({ title: thread.name });
    for (const size of thread.lanes) rows.push({ first: end, end: (end += size) });
  }
  rankFunctions();
  byId("spacer").style.height = `${RULER + ROW * rows.length + 6}px`;
}

const number = (value) => Math.round(value).toLocaleString("en-US");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const xOf = (step) => ((step - view.from) / (view.to - view.from)) * view.width;
const stepOf = (x) => view.from + (x / view.width) * (view.to - view.from);
const flagX = (flag) =>
  Math.min(Math.max(xOf(flag.event), FLAG_RADIUS), view.width - FLAG_RADIUS);
const flagsInView = () =>
  data.flags
    .filter((flag) => flag.event >= view.from && flag.event <= view.to)
    .sort((a, b) => a.is_violation - b.is_violation);

function firstEndingAfter(step, low, high) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bars.stop[middle] > step) high = middle;
    else low = middle + 1;
  }
  return low;
}

function draw() {
  const width = (view.width = scroller.clientWidth), height = scroller.clientHeight;
  const style = getComputedStyle(canvas), theme = (name) => style.getPropertyValue(`--${name}`);
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.height = `${height}px`;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${theme("mono")}`;
  pen.textBaseline = "middle";
  const shades = (isGroup) => functionOf.map((index) => colourOf(index, theme, isGroup));
  const colours = { text: theme("text"), dim: theme("rule"), call: shades(false), group: shades(true) };
  const drawn = new Set();
  const top = Math.floor(scroller.scrollTop / ROW);
  rows.slice(top, top + Math.ceil(height / ROW)).forEach((row, at) => {
    const y = RULER + (top + at) * ROW - scroller.scrollTop;
    if (row.title) {
      pen.fillStyle = theme("muted");
      pen.fillText(row.title, 6, y + ROW / 2);
    } else drawLane(row, y, width, colours, drawn);
  });
  drawRuler(width, theme);
  drawFlags(height, theme);
  writeKey([...drawn].sort((a, b) => a - b), theme);
  const matches = found ? `${found.summary}; ` : "";
  byId("status").textContent = `${matches}steps ${number(view.from)} to ${number(view.to)}`;
}

function drawLane(lane, y, width, colours, drawn) {
  const letter = pen.measureText("m").width;
  let bar = firstEndingAfter(view.from, lane.first, lane.end), fill = null;
  while (bar < lane.end && bars.start[bar] < view.to) {
    const left = Math.max(Math.floor(xOf(bars.start[bar])), 0);
    const right = Math.max(Math.min(Math.floor(xOf(bars.stop[bar])), width), left + 1);
    const next = firstEndingAfter(stepOf(right), bar + 1, lane.end);
    const site = bars.site[bar], merged = bars.merged[bar];
    const dimmed = found && found.before[next] === found.before[bar];
    const colour = dimmed ? colours.dim : (merged ? colours.group : colours.call)[site];
    if (colour !== fill) pen.fillStyle = fill = colour;
    pen.fillRect(left, y, right - left - (right - left > 3), ROW - 1);
    drawn.add(functionOf[site]);
    const room = Math.floor((right - left - 4) / letter);
    const following = next < lane.end ? Math.min(xOf(bars.start[next]), width) : width;
    const beside = Math.floor((following - right - 6) / letter);
    if (room > 0 || beside > 0) {
      const name = data.sites[site][0], group = `${counted(merged, "call")}, mostly ${name}`;
      const label = merged < 2 ? name : group.length <= room ? group : counted(merged, "call");
      const inside = label.length <= room || room >= beside;
      const text = shortened(label, inside ? room : beside);
      pen.fillStyle = fill = colours.text;
      pen.fillText(text, inside ? left + 2 : right + 1, y + ROW / 2);
    }
    bar = next;
  }
}

const shortened = (text, room) =>
  text.length <= room ? text : room > 3 ? `${text.slice(0, room - 1)}\u2026` : "";

// The key names the functions in view, which narrow bars cannot do for themselves.
function writeKey(inView, theme) {
  const key = byId("functions"), state = `${theme("card")} ${inView}`;
  if (key.dataset.state === state) return;
  key.dataset.state = state;
  key.replaceChildren(...inView.slice(0, COLOURS).map((index) => {
    const entry = document.createElement("button"), swatch = document.createElement("i");
    const { name } = functions[index];
    swatch.style.background = colourOf(index, theme);
    entry.append(swatch, shortened(name, 40));
    entry.onclick = () => {
      const box = byId("search");
      box.value = box.value === name ? "" : name;
      search(box.value, true);
    };
    return entry;
  }));
  if (inView.length > COLOURS) key.append(`and ${number(inView.length - COLOURS)} more; zoom in for those`);
}

function drawRuler(width, theme) {
  pen.fillStyle = theme("card");
  pen.fillRect(0, 0, width, RULER);
  const least = Math.max(stepOf(140) - view.from, 1), power = 10 ** Math.floor(Math.log10(least));
  const every = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  for (let step = Math.ceil(view.from / every) * every; step < view.to; step += every) {
    pen.fillStyle = theme("rule");
    pen.fillRect(Math.floor(xOf(step)), 0, 1, RULER);
    pen.fillStyle = theme("muted");
    pen.fillText(`step ${number(step)}`, xOf(step) + 5, 11);
  }
}

// A flag says what happened there, as far as the next flag leaves room.
function labelFlags(theme) {
  const letter = pen.measureText("m").width, y = RULER - FLAG_RADIUS - 4;
  const flags = flagsInView().sort((a, b) => a.event - b.event);
  flags.forEach((flag, at) => {
    const left = flagX(flag) + FLAG_RADIUS + 3;
    const right = at + 1 < flags.length ? flagX(flags[at + 1]) - FLAG_RADIUS : view.width;
    const text = shortened(flag.message, Math.floor((right - left - 3) / letter));
    pen.fillStyle = theme("card");
    pen.fillRect(left, y - FLAG_RADIUS, text.length * letter, 2 * FLAG_RADIUS);
    pen.fillStyle = theme(flag.is_violation ? "red" : "link");
    pen.fillText(text, left, y);
  });
}

function drawFlags(height, theme) {
  labelFlags(theme);
  pen.textAlign = "center";
  pen.font = "bold 10px sans-serif";
  for (const flag of flagsInView()) {
    const y = RULER - FLAG_RADIUS - 4;
    pen.fillStyle = theme(flag.is_violation ? "red" : "link");
    pen.fillRect(Math.floor(xOf(flag.event)), y, 1, height);
    pen.beginPath();
    pen.arc(flagX(flag), y, FLAG_RADIUS, 0, 2 * Math.PI);
    pen.fill();
    pen.fillStyle = theme("card");
    pen.fillText(flag.finding, flagX(flag), y + 1);
  }
}

function show(from, to) {
  const length = Math.min(Math.max(to - from, FEWEST_STEPS), data.steps);
  view.from = Math.min(Math.max((from + to - length) / 2, 0), data.steps - length);
  view.to = view.from + length;
  tip.hidden = true;
  draw();
}

function zoom(factor, around = (view.from + view.to) / 2) {
  factor = Math.max(factor, FEWEST_STEPS / (view.to - view.from));
  show(around + (view.from - around) * factor, around + (view.to - around) * factor);
}

function move(pixels) {
  show(stepOf(pixels), stepOf(pixels + view.width));
}

function under(event) {
  const box = canvas.getBoundingClientRect();
  const x = event.clientX - box.left, y = event.clientY - box.top;
  if (y < RULER) return { flag: flagsInView().findLast((f) => Math.abs(flagX(f) - x) <= FLAG_RADIUS) };
  const lane = rows[Math.floor((y - RULER + scroller.scrollTop) / ROW)];
  if (!lane || lane.title) return {};
  const bar = firstEndingAfter(stepOf(x), lane.first, lane.end);
  return bar < lane.end && bars.start[bar] <= stepOf(x + 1) ? { bar } : {};
}

function timeText(nanoseconds) {
  const [size, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "\u00b5s"]].find(([s]) => nanoseconds >= s) ?? [1, "ns"];
  return `${Number((nanoseconds / size).toPrecision(3))} ${unit}`;
}

function describe({ bar, flag }) {
  if (flag) return `finding ${flag.finding}\n${flag.message}`;
  if (bar === undefined) return "";
  const [name, place, line] = data.sites[bars.site[bar]];
  const steps = `steps ${number(bars.start[bar])} to ${number(bars.stop[bar])}`;
  if (bars.merged[bar] > 1) return `${counted(bars.merged[bar], "short call")}\ncommonest: ${name} at ${place}\n${steps}`;
  const time = bars.duration[bar] === UNKNOWN ? "" : `, ${timeText(bars.duration[bar])}`;
  return `${name}\n${place}: ${line}\nevent ${bars.start[bar] - bars.lead[bar]}, ${steps}${time}`;
}

function hover(event) {
  tip.textContent = describe(under(event));
  tip.hidden = !tip.textContent;
  canvas.style.cursor = tip.hidden ? "" : "pointer";
  const below = event.clientY + 16, fits = below + tip.offsetHeight < innerHeight;
  tip.style.left = "0";
  tip.style.left = `${Math.max(Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 24), 0)}px`;
  tip.style.top = `${fits ? below : event.clientY - tip.offsetHeight - 8}px`;
}

function choose({ bar, flag }) {
  if (flag) location.hash = `finding${flag.finding}`;
  if (bar === undefined) return;
  const margin = bars.length[bar] / 20;
  show(bars.start[bar] - margin, bars.stop[bar] + margin);
}

function search(text, isWholeName = false) {
  found = null;
  if (text) {
    const matches = data.sites.map(([name]) =>
      isWholeName ? name === text : name.toLowerCase().includes(text.toLowerCase()));
    const before = new Uint32Array(bars.site.length + 1); // the matching bars before each
    let calls = 0;
    bars.site.forEach((site, bar) => {
      before[bar + 1] = before[bar] + matches[site];
      calls += matches[site] && !bars.merged[bar];
    });
    found = { before, summary: counted(calls, "call") + (data.merged ? " outside groups" : "") };
  }
  draw();
}

// Zooms in on a step, and scrolls to the innermost call there.
function visit(step) {
  const reach = Math.min(data.steps / 4, 150);
  show(step - reach, step + reach);
  const holds = (lane) => {
    const bar = firstEndingAfter(step, lane.first, lane.end);
    return bar < lane.end && bars.start[bar] <= step;
  };
  const deepest = rows.findLastIndex((row) => !row.title && holds(row));
  scroller.scrollTop = RULER + (deepest + 3) * ROW - scroller.clientHeight;
}

function visitThread(title) {
  const row = rows.findIndex((each) => each.title === title), { first, end } = rows[row + 1];
  show(bars.start[first], bars.stop[end - 1]);
  scroller.scrollTop = row * ROW;
}

function listen() {
  const keys = {
    "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), 0: () => show(0, data.steps),
    ArrowLeft: () => move(-80), ArrowRight: () => move(80),
  };
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
  byId("zoom-all").onclick = keys[0];
  byId("search").oninput = (event) => search(event.target.value.trim());
  byId("thread")?.addEventListener("change", (event) => visitThread(event.target.value));
  for (const link of document.querySelectorAll("[data-step]")) {
    link.onclick = () => visit(Number(link.dataset.step));
  }
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  canvas.addEventListener("wheel", (event) => {
    const zooms = event.ctrlKey || event.metaKey;
    if (!zooms && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    if (zooms) zoom(2 ** (event.deltaY / 150), stepOf(event.offsetX));
    else move(event.deltaX);
  }, { passive: false });
  canvas.onpointerdown = (event) => (drag = event.button ? null : { x: event.clientX, moved: false });
  canvas.onpointermove = (event) => drag || hover(event);
  canvas.onpointerleave = () => (tip.hidden = true);
  addEventListener("pointermove", (event) => {
    if (!drag || (!drag.moved && Math.abs(event.clientX - drag.x) < 4)) return;
    move(drag.x - event.clientX);
    drag = { x: event.clientX, moved: true };
  });
  addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) choose(under(event));
    drag = null;
  });
  addEventListener("pointercancel", () => (drag = null));
  scroller.onscroll = draw;
  matchMedia("(prefers-color-scheme: dark)").onchange = draw;
  new ResizeObserver(draw).observe(scroller);
}

load().then(listen).then(draw);
