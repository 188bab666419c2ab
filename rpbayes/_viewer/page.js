// The page of `rpbayes view`. It asks the server for one slice or one well at a time.
"use strict";

const $ = (id) => document.getElementById(id);
const CONFIG = { responsive: true, scrollZoom: true, displaylogo: false, showSendToCloud: false };
const MARGIN = { t: 45, r: 20, b: 50, l: 70 };
const CLASS_COLOURS = ["#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7"];
const TRACKS_AT_FIRST = 5;
const NEAR = 2; // A well is drawn on sections within this many lines of it.
const places = {}; // The slice last seen along each axis, which is kept from volume to volume.
let contents, busy = false, stale = false;

// Plotly reads tags in its labels, and users' names must stay text.
const plain = (text) => String(text).replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
const withUnits = (text, units) => plain(units && units !== "1" ? `${text} (${units})` : text);

function unpacked(_, value) {
  if (value?.floats === undefined) return value;
  const bytes = Uint8Array.from(atob(value.floats), (c) => c.charCodeAt(0));
  const flat = Array.from(new Float32Array(bytes.buffer), (x) => (Number.isFinite(x) ? x : null));
  const [rows, width] = value.shape;
  if (width === undefined) return flat;
  return Array.from({ length: rows }, (_, row) => flat.slice(row * width, (row + 1) * width));
}

async function load(path) {
  const response = await fetch(path);
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return JSON.parse(text, unpacked);
}

function colours(volume, limits) {
  if (!volume.classes) {
    const title = { text: volume.units === "1" ? "" : plain(volume.units) };
    return { colorscale: "Viridis", zmin: limits?.[0], zmax: limits?.[1], colorbar: { title } };
  }
  const codes = Object.keys(volume.classes).map(Number);
  const colorscale = codes.flatMap((_, k) =>
    [k, k + 1].map((edge) => [edge / codes.length, CLASS_COLOURS[k % CLASS_COLOURS.length]]));
  const colorbar = { tickvals: codes, ticktext: Object.values(volume.classes).map(plain) };
  return { colorscale, zmin: codes[0] - 0.5, zmax: codes.at(-1) + 0.5, colorbar };
}

// Where each well is drawn: its path on a section, and on a map its deepest point.
function wellsOn(volume, axis, index) {
  const { inline, crossline } = volume.grid;
  return contents.wells.flatMap((well) => {
    const x = well.column.map((k) => crossline[k]), y = well.row.map((k) => inline[k]);
    const style = { name: plain(well.name), hoverinfo: "name", line: { color: "#d62728", width: 3 } };
    if (axis !== "inline" && axis !== "crossline") {
      const size = x.map((_, k) => (k === x.length - 1 ? 9 : 0));
      const marker = { color: "white", size, opacity: 1, line: { color: "#d62728", width: 2 } };
      return [{ ...style, x, y, mode: "lines+markers", marker }];
    }
    const near = (axis === "inline" ? well.row : well.column).map((k) => Math.abs(k - index) <= NEAR);
    const along = (axis === "inline" ? x : y).map((value, k) => (near[k] ? value : null));
    return near.includes(true) ? [{ ...style, x: along, y: well.twt, mode: "lines" }] : [];
  });
}

async function showVolume(number) {
  const volume = contents.volumes[number], axis = $("axis").value, index = Number($("position").value);
  const slice = await load(`volumes/${number}/${axis}/${index}`);
  const section = axis === "inline" || axis === "crossline";
  const wells = wellsOn(volume, axis, index);
  const horizon = (y) => ({ x: slice.x, y, mode: "lines", hoverinfo: "skip", line: { color: "black", width: 1 } });
  const image = { type: "heatmap", x: slice.x, y: slice.y, z: slice.values, hoverongaps: false };
  image.hovertemplate = "%{x}, %{y}: %{z:.4g}<extra></extra>";
  const annotations = wells.map((well) => ({
    text: well.name, showarrow: false, bgcolor: "rgba(255,255,255,.8)", yanchor: "bottom",
    ...(section ? { x: well.x.find((x) => x !== null), y: 1, yref: "paper" }
      : { x: well.x.at(-1), y: well.y.at(-1), yshift: 6 }),
  }));
  const times = section && slice.y.length ? { range: [slice.y.at(-1), slice.y[0]] } : {};
  await Plotly.react("plot", [{ ...image, ...colours(volume, slice.limits) }, ...slice.horizons.map(horizon), ...wells], {
    xaxis: { title: { text: axis === "crossline" ? "Inline" : "Crossline" }, showgrid: false, zeroline: false },
    yaxis: { title: { text: section ? "Two-way time (ms)" : "Inline" }, showgrid: false, zeroline: false, ...times },
    annotations, margin: MARGIN, showlegend: false, dragmode: "pan",
    uirevision: section ? axis : "map", // A zoom is kept while the slice or the volume changes.
  }, CONFIG);
  $("place").textContent = `${axis} ${volume.axes[axis][index]}${axis === "time" ? " ms" : ""}`;
  const key = section ? `Wells within ${NEAR} lines are red.` : "Circles mark the foot of each well's log.";
  return `${volume.about}. ${key} Scroll to zoom, drag to pan, double-click to reset.`;
}

async function showLogs(number) {
  const logs = await load(`logs/${number}`);
  if (!$("curves").children.length) {
    logs.tracks.forEach((track, k) => {
      const label = document.createElement("label"), box = document.createElement("input");
      Object.assign(box, { type: "checkbox", checked: k < TRACKS_AT_FIRST, onchange: draw });
      label.append(box, ` ${track.name}`);
      $("curves").append(label);
    });
  }
  const boxes = $("curves").querySelectorAll("input");
  const tracks = logs.tracks.filter((_, k) => boxes[k]?.checked);
  const layout = { margin: MARGIN, showlegend: false, dragmode: "pan", uirevision: `logs ${number}`, hovermode: "y" };
  layout.yaxis = { title: { text: "Depth (m)" }, autorange: "reversed", zeroline: false };
  const traces = tracks.flatMap((track, k) => {
    const suffix = k ? k + 1 : "", domain = [(k + 0.04) / tracks.length, (k + 0.96) / tracks.length];
    layout[`xaxis${suffix}`] = { domain, fixedrange: true, title: { text: withUnits(track.name, track.units) } };
    const line = (x, name, color) => ({ x, y: logs.depth, xaxis: `x${suffix}`, name, mode: "lines", line: { color, width: 1 } });
    return [
      ...(track.p10 && track.p90 ? [{ ...band(track, logs.depth), xaxis: `x${suffix}` }] : []),
      ...(track.p50 ? [line(track.p50, "P50", "#17608a")] : []),
      ...(track.log ? [line(track.log, "Log", "black")] : []),
    ];
  });
  await Plotly.react("plot", traces, layout, CONFIG);
  return "Blue is P50 within P10-P90, and black is a single log. Scroll to zoom, drag to pan, double-click to reset.";
}

// P10-P90 as one closed outline for each run of depths that has it, so that gaps stay empty.
function band(track, depth) {
  const x = [], y = [];
  let run = [];
  for (let k = 0; k <= depth.length; k++) {
    if (k < depth.length && track.p10[k] !== null && track.p90[k] !== null) {
      run.push(k);
    } else if (run.length) {
      for (const row of run) x.push(track.p10[row]), y.push(depth[row]);
      for (const row of run.reverse()) x.push(track.p90[row]), y.push(depth[row]);
      x.push(null), y.push(null);
      run = [];
    }
  }
  return { x, y, mode: "none", fill: "toself", fillcolor: "rgba(23,96,138,.25)", hoverinfo: "skip" };
}

// One request at a time. What is asked for meanwhile is drawn next, so a slider never queues up.
async function draw() {
  stale = true;
  if (busy) return;
  busy = true;
  $("plot").setAttribute("aria-busy", true);
  $("status").textContent = "Reading";
  while (stale) {
    stale = false;
    const [kind, number] = $("item").value.split(" ");
    try {
      $("status").textContent = await (kind === "volume" ? showVolume : showLogs)(Number(number));
    } catch (error) {
      $("status").textContent = error instanceof TypeError ? "The viewer has stopped. Run rpbayes view again." : error.message;
    }
  }
  busy = false;
  $("plot").setAttribute("aria-busy", false);
}

function chooseAxis() {
  const axis = $("axis").value, size = contents.volumes[$("item").value.split(" ")[1]].axes[axis].length;
  const well = contents.wells[0], first = well && { inline: well.row, crossline: well.column }[axis]?.at(-1);
  $("position").max = size - 1;
  $("position").value = places[axis] ?? first ?? Math.floor(size / 2);
  draw();
}

function chooseItem() {
  const [kind, number] = $("item").value.split(" "), before = $("axis").value;
  $("slicing").hidden = kind !== "volume";
  $("curves").hidden = kind === "volume";
  $("curves").replaceChildren();
  if (kind !== "volume") return draw();
  const volume = contents.volumes[number], axes = Object.keys(volume.axes);
  $("axis").replaceChildren(...axes.map((axis) => new Option(axis)));
  // A 2D line is shown along its length.
  const first = volume.grid.crossline.length === 1 && axes.includes("crossline") ? "crossline" : axes[0];
  $("axis").value = axes.includes(before) ? before : before ? axes.at(-1) : first;
  chooseAxis();
}

function step(change) {
  $("position").value = Number($("position").value) + change;
  places[$("axis").value] = Number($("position").value);
  draw();
}

async function start() {
  contents = await load("contents");
  document.title = $("title").textContent = contents.title;
  const groups = {};
  const offer = (label, text, value) => {
    groups[label] ??= $("item").appendChild(Object.assign(document.createElement("optgroup"), { label }));
    groups[label].append(new Option(text, value));
  };
  contents.volumes.forEach((volume, k) => offer(volume.store, volume.title, `volume ${k}`));
  contents.logs.forEach((title, k) => offer("Logs", title, `logs ${k}`));
  const median = contents.volumes.findIndex((volume) => volume.title.endsWith("P50"));
  if (median >= 0) $("item").value = `volume ${median}`;
  $("item").onchange = chooseItem;
  $("axis").onchange = chooseAxis;
  $("position").oninput = () => step(0);
  $("back").onclick = () => step(-1);
  $("forward").onclick = () => step(1);
  chooseItem();
}

start();
