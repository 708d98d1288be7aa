// Shows the figures' values under the pointer, and at a cursor that the arrow keys move.
const REACH = 14; // how near the pointer must come to a curve, in the figure's points
const tip = document.getElementById("tip");
const ring = document.getElementById("ring");
const labels = [...document.querySelectorAll("form label[data-label]")].map(label => label.dataset.label);
let cursor = null; // a figure's SVG, and the numbers of a series and of a stop in it

function formatValueAt(axis, place) {
  const [low, high] = axis.values;
  const [start, end] = axis.places;
  const scaled = low + ((place - start) / (end - start)) * (high - low);
  const value = axis.log ? 10 ** scaled : scaled;
  if (axis.zero !== null && Math.abs(place - axis.zero) < 0.15) return "0";
  if (axis.form === "percent") return `${Math.abs(Math.round(100 * value))}%`;
  const rounded = Number(value.toPrecision(2)); // no finer than the drawing
  const size = Math.abs(rounded);
  return size && (size < 0.01 || size >= 1e7) ? rounded.toExponential() : rounded.toLocaleString("en");
}

// A stop is a place that has a value: each point of a line, and the centre of a marker.
// A level stretch of a line has one more at `across`. A band has none.
function findStops(path, across) {
  if (path.hasAttribute("opacity")) return [];
  const numbers = path.getAttribute("d").slice(1).split(" ").map(Number);
  const stops = numbers.flatMap((x, n) => (n % 2 ? [] : [{ x, y: numbers[n + 1], path }]));
  if (path.dataset.tip || path.getAttribute("fill") !== "none") {
    const corners = [...new Map(stops.map(stop => [`${stop.x} ${stop.y}`, stop])).values()];
    const average = side => corners.reduce((sum, corner) => sum + corner[side], 0) / corners.length;
    return [{ x: average("x"), y: average("y"), path }];
  }
  const level = stops.find((stop, n) => stop.y === stops[n + 1]?.y && stop.x < across && across < stops[n + 1].x);
  return level ? [...stops, { ...level, x: across }] : stops;
}

// A list of stops for each optimizer that is shown. Exact values are preferred to the axes'.
function findSeries(svg, across) {
  const paths = new Map();
  for (const path of svg.querySelectorAll("g > path, path[data-tip]")) {
    if (getComputedStyle(path.parentNode).display === "none") continue;
    const owner = path.parentNode.classList[0];
    if (!paths.has(owner)) paths.set(owner, []);
    paths.get(owner).push(path);
  }
  const series = [...paths.values()].map(own => {
    const exact = own.filter(path => path.dataset.tip);
    if (exact.length || !svg.dataset.axes) return exact.flatMap(path => findStops(path));
    const stops = own.flatMap(path => findStops(path, across)).sort((a, b) => a.x - b.x);
    return stops.filter((stop, n) => n === 0 || stop.x - stops[n - 1].x > 0.2);
  });
  return series.filter(stops => stops.length);
}

function describeStop(svg, { x, y, path }) {
  if (path.dataset.tip) return path.dataset.tip;
  const name = labels[path.parentNode.classList[0].slice(1)];
  const axes = JSON.parse(svg.dataset.axes);
  const [upright] = axes.ys;
  return `${name}: ${formatValueAt(upright, y)} ${upright.label} at ${formatValueAt(axes.x, x)} ${axes.x.label}`;
}

function findNearest(stops, measure) {
  return stops.reduce((best, stop) => (measure(stop) <= measure(best) ? stop : best));
}

function showTip(text, x, y) {
  if (tip.textContent !== text) tip.textContent = text;
  tip.hidden = !text;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(x + 12, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(0, y - tip.offsetHeight - 12)}px`;
}

function readUnderPointer(event) {
  const svg = event.target.closest?.("figure svg");
  if (!svg) return event.target.dataset?.tip ?? "";
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const measure = stop => Math.hypot(stop.x - at.x, stop.y - at.y);
  const near = findSeries(svg, at.x).flat().filter(stop => measure(stop) <= REACH);
  return near.length ? describeStop(svg, findNearest(near, measure)) : "";
}

function followPointer(event) {
  hideCursor();
  showTip(readUnderPointer(event), event.clientX, event.clientY);
}

function hideCursor() {
  cursor = null;
  ring.hidden = true;
  tip.hidden = true;
}

function showCursor() {
  const stop = cursor && findSeries(cursor.svg)[cursor.series]?.[cursor.stop];
  if (!stop) return hideCursor();
  const { x, y } = new DOMPoint(stop.x, stop.y).matrixTransform(cursor.svg.getScreenCTM());
  ring.hidden = false;
  ring.style.left = `${x}px`;
  ring.style.top = `${y}px`;
  showTip(describeStop(cursor.svg, stop), x, y);
}

// Left and right go along a curve. Up and down go to another optimizer's.
function moveCursor(event) {
  if (event.key === "Escape") return hideCursor();
  const along = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key] ?? 0;
  const between = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
  if (!(along || between) || event.altKey || event.ctrlKey || event.metaKey) return;
  const svg = event.currentTarget;
  const series = findSeries(svg);
  if (!series.length) return;
  event.preventDefault();
  const limit = (number, list) => Math.max(0, Math.min(number, list.length - 1));
  const last = cursor?.svg === svg && series[cursor.series]?.[cursor.stop];
  const number = last ? limit(cursor.series + between, series) : 0;
  const stops = series[number];
  let place = last ? cursor.stop + along : along - 1;
  if (last && between) {
    const isInStep = stops.length === series[cursor.series].length && last.path.dataset.tip;
    if (!isInStep) place = stops.indexOf(findNearest(stops, stop => Math.abs(stop.x - last.x)));
  }
  cursor = { svg, series: number, stop: limit(place, stops) };
  stops[cursor.stop].path.scrollIntoView({ block: "nearest" });
  showCursor();
}

for (const svg of document.querySelectorAll("figure svg")) {
  if (!svg.dataset.axes && !svg.querySelector("[data-tip]")) continue;
  svg.setAttribute("tabindex", "0");
  svg.setAttribute("role", "application"); // so that a screen reader passes the arrow keys on
  svg.setAttribute("aria-description", "The arrow keys read its values.");
  svg.addEventListener("keydown", moveCursor);
}
document.addEventListener("focusout", () => cursor && hideCursor());
document.addEventListener("pointermove", followPointer);
document.addEventListener("pointerdown", followPointer);
document.addEventListener("scroll", showCursor, true);
