// Reads the page's data and wires up its controls. Names only ever go into `textContent`.
/* global Chart, drawScene */

/**
 * @typedef {{low: number[], size: number[], blob: number}} Packed
 * @typedef {{start: Packed, end: Packed, indexBytes: number, triangles: number, strands: number,
 *   shades: number, turns: Turn[]}} Layer
 * @typedef {{first: number, count: number, rotation: number[], pivot: number[], shift: number[]}} Turn
 * @typedef {{step: number, contacts: number, earliest: number | null, words: string | null, layers: Layer[],
 *   marks: Packed, labels: number}} Drawn
 * @typedef {{step: number, counts: number[], stages: [string, number][]}} Row
 */

/** @template {HTMLElement} T @param {string} id @param {new () => T} type @returns {T} */
function element(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no ${id}`);
}

/** @type {{title: string, chart: Row[], drawn: Drawn[], blobs: string[]}} */
const data = JSON.parse(element("data", HTMLScriptElement).text);
const blobs = data.blobs.map((text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
const view = element("scene", HTMLCanvasElement);
const slider = element("time", HTMLInputElement);
const hiddenMarks = element("hidden-marks", HTMLInputElement);
const playButton = element("play", HTMLButtonElement);

const KINDS = ["vertex-face", "edge-edge", "vertex-vertex", "vertex-edge"];
const KIND_COLOURS = [[255, 80, 90], [255, 205, 60], [255, 120, 235], [255, 250, 240]];
const STATIC_COLOUR = [140, 148, 162];
const BODY_COLOURS = [[120, 200, 170], [185, 160, 235], [110, 170, 240], [130, 210, 225], [170, 205, 130]];

/** @param {Packed} packed @returns {Float64Array} */
function unpack({ low, size, blob }) {
  return Float64Array.from(new Uint16Array(blobs[blob].buffer), (value, at) => low[at % 3] + (size[at % 3] * value) / 65535);
}

/** @returns {Camera} A camera that sees the moving bodies of every step. */
function firstCamera() {
  const boxes = data.drawn.flatMap(({ layers }) => layers.filter(({ start }) => blobs[start.blob].length).slice(-1))
    .flatMap(({ start, end }) => [start, end]);
  const low = [0, 1, 2].map((k) => Math.min(...boxes.map((box) => box.low[k])));
  const high = [0, 1, 2].map((k) => Math.max(...boxes.map((box) => box.low[k] + box.size[k])));
  const radius = Math.hypot(...high.map((value, k) => value - low[k])) / 2 || 1;
  return { yaw: 0.6, pitch: 0.45, zoom: 1.3, pan: [0, 0], centre: high.map((value, k) => (value + low[k]) / 2), radius };
}

/** Moves a turning body's vertices along their arcs. @param {Float64Array} points @param {Float64Array} start
 * @param {Turn} turn @param {number} time */
function placeOnArcs(points, start, { first, count, rotation, pivot, shift }, time) {
  const angle = Math.hypot(...rotation);
  const [axis, sine, fall] = [rotation.map((part) => part / angle), Math.sin(angle * time), Math.cos(angle * time) - 1];
  /** @type {(a: number[], b: number[]) => number[]} */
  const cross = (a, b) => [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
  for (let at = 3 * first; at < 3 * (first + count); at += 3) {
    const ahead = cross(axis, pivot.map((part, k) => start[at + k] - part));
    const outward = cross(ahead, axis);
    points.set(shift.map((part, k) => start[at + k] + part * time + ahead[k] * sine + outward[k] * fall), at);
  }
}

/** @param {Layer} layer @param {boolean} isStatic @param {number} time @returns {Solid} */
function solidAt(layer, isStatic, time) {
  const [start, end] = [unpack(layer.start), unpack(layer.end)];
  const points = start.map((from, at) => from + (end[at] - from) * time);
  layer.turns.forEach((turn) => placeOnArcs(points, start, turn, time));
  const Indices = layer.indexBytes === 2 ? Uint16Array : Uint32Array;
  return {
    points,
    triangles: new Indices(blobs[layer.triangles].buffer),
    strands: new Indices(blobs[layer.strands].buffer),
    colour: (vertex) => (isStatic ? STATIC_COLOUR : BODY_COLOURS[blobs[layer.shades][vertex] % BODY_COLOURS.length]),
  };
}

/** @param {number} bar */
function showBar(bar) {
  slider.valueAsNumber = data.drawn.filter(({ step }) => step <= data.chart[bar].step).length;
  draw();
}

const camera = firstCamera();
const stageNames = [...new Set(data.chart.flatMap(({ stages }) => stages.map(([name]) => name)))];
const charts = [
  new Chart(element("counts", HTMLCanvasElement), element("counts-legend", HTMLElement),
    KINDS.map((name, kind) => (
      { name, colour: `rgb(${KIND_COLOURS[kind].join()})`, values: data.chart.map(({ counts }) => counts[kind]) }
    )).filter(({ values }, kind) => kind < 2 || values.some(Boolean)), showBar),
  new Chart(element("stages", HTMLCanvasElement), element("stages-legend", HTMLElement),
    stageNames.map((name, index) => ({
      name,
      colour: `hsl(${(index * 137) % 360} 55% 64%)`,
      values: data.chart.map(({ stages }) => stages.find((stage) => stage[0] === name)?.[1] ?? 0),
    })), showBar),
];

function draw() {
  // A whole number on the slider is the end of a step, when all its contacts have happened.
  const index = Math.max(0, Math.ceil(slider.valueAsNumber) - 1);
  const [drawn, time] = [data.drawn[index], slider.valueAsNumber - index];
  const status = element("status", HTMLElement);
  if (!drawn) {
    status.textContent = "no steps";
    return;
  }
  const labels = blobs[drawn.labels];
  drawScene(view, camera, drawn.layers.map((layer, at) => solidAt(layer, at === 0, time)), {
    points: unpack(drawn.marks),
    colour: (mark) => ((labels[mark] & 63) <= time * 63 ? KIND_COLOURS[labels[mark] >> 6] : undefined),
    onTop: hiddenMarks.checked,
  });
  charts.forEach((chart) => chart.draw(data.chart.filter(({ step }) => step <= drawn.step).length - 1));
  const earliest = drawn.earliest === null ? "" : `, earliest at ${drawn.earliest.toPrecision(3)}`;
  const found = drawn.words ?? `${drawn.contacts} contacts${earliest}`;
  status.textContent = `step ${drawn.step}, t = ${time.toFixed(2)}: ${found}`;
}

let player = 0;
playButton.addEventListener("click", () => {
  clearInterval(player);
  player = player ? 0 : setInterval(() => {
    slider.valueAsNumber = slider.valueAsNumber >= data.drawn.length ? 0 : slider.valueAsNumber + 0.25;
    draw();
  }, 40);
  playButton.textContent = player ? "Pause" : "Play";
});
view.addEventListener("pointermove", ({ buttons, shiftKey, movementX, movementY }) => {
  if (!buttons) return;
  if (shiftKey) {
    camera.pan = [camera.pan[0] + movementX, camera.pan[1] + movementY];
  } else {
    camera.yaw -= movementX / 150;
    camera.pitch = Math.max(-1.57, Math.min(1.57, camera.pitch + movementY / 150));
  }
  draw();
});
view.addEventListener("wheel", (event) => {
  event.preventDefault();
  const factor = Math.exp(-Math.sign(event.deltaY) / 8);
  camera.zoom *= factor;
  camera.pan = camera.pan.map((offset) => offset * factor);
  draw();
});
slider.addEventListener("input", draw);
hiddenMarks.addEventListener("input", draw);
addEventListener("resize", draw);

document.title = element("title", HTMLElement).textContent = data.title || "untunnel";
slider.max = String(data.drawn.length);
// It opens on the step with the most contacts.
slider.valueAsNumber = 1 + data.drawn.reduce((best, { contacts }, at) => (contacts > data.drawn[best].contacts ? at : best), 0);
draw();
