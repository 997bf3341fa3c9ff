// Draws each panel again from the data in its figures, so that it responds to the reader.
// Names reach the page as text nodes only.
"use strict";

const MARGIN = { left: 62, right: 14, top: 8, bottom: 42 };
const INK = "#1b1f24";

function make(tag, attributes, ...children) {
  const node = tag.startsWith("svg:") ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4)) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function menu(label, choices, chosen, onChange) {
  const select = make("select", { name: label }, ...choices.map(choice => make("option", {}, choice)));
  select.selectedIndex = chosen;
  select.addEventListener("change", () => onChange(select.selectedIndex));
  return make("label", {}, label + " ", select);
}

function spell(value) {
  const size = Math.abs(value);
  const text = size >= 1e6 || (size > 0 && size < 1e-3) ? Number(value.toPrecision(6)).toExponential() : String(Number(value.toPrecision(6)));
  return text.replace("e+", "e");
}

// An exponent is a raised span of ordinary digits, which follows its base in any font.
function tickLabel(text, attributes) {
  const [mantissa, exponent] = text.split("e");
  if (exponent === undefined) return make("svg:text", attributes, text);
  return make("svg:text", attributes, mantissa === "1" ? "10" : mantissa + "\u00d710", make("svg:tspan", { dy: -5, "font-size": 9 }, exponent));
}

function linearTicks(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map(multiple => multiple * unit).find(step => (high - low) / step <= most) ?? 10 * unit;
  const values = Array.from({ length: most + 1 }, (_, i) => (Math.ceil(low / step) + i) * step).filter(value => value <= high);
  const short = new Set(values.map(spell)).size === values.length;
  return values.map(value => [value, short ? spell(value) : String(Number(value.toPrecision(13)))]);
}

function logTicks(low, high, most) {
  if (high - low < 0.9) return linearTicks(10 ** low, 10 ** high, most);
  const ticks = [], stride = Math.ceil((high - low) / (1.5 * most)), fine = 3 * (high - low) <= most + 1;
  for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
    for (const digit of fine ? [1, 2, 5] : [1]) {
      const value = Number(digit + "e" + power);
      if (Math.log10(value) >= low && Math.log10(value) <= high) ticks.push([value, fine ? spell(value) : "1e" + power]);
    }
  }
  return ticks;
}

// fitAxis maps values to the pixels from start to end. Where it has no place for one, it gives NaN.
function fitAxis(axis, values, start, end) {
  const place = value => value === null || (axis.log && value <= 0) ? NaN : axis.log ? Math.log10(value) : value;
  const held = value => value !== null && axis.floor < axis.ceiling ? Math.max(axis.floor, Math.min(value, axis.ceiling)) : value;
  let low = Infinity, high = -Infinity;
  for (const at of [...values.map(held), axis.zero ? 0 : null].map(place).filter(Number.isFinite)) {
    low = Math.min(low, at);
    high = Math.max(high, at);
  }
  if (low > high) low = high = 0;
  let margin = 0.045 * (high - low);
  if (margin <= 1e-12 * Math.abs(high)) margin = axis.log ? 0.5 : Math.max(0.1 * Math.abs(high), 1e-3);
  [low, high] = place(axis.min) < place(axis.max) ? [place(axis.min), place(axis.max)] : [low - margin, high + margin];
  return {
    pixel: value => Math.max(-1e6, Math.min(start + (end - start) * (place(value) - low) / (high - low), 1e6)),
    ticks: (axis.log ? logTicks : linearTicks)(low, high, Math.max(4, Math.min(7, Math.floor(Math.abs(end - start) / (end < start ? 34 : 60))))),
  };
}

const route = places => places.map(([x, y], i) => (i ? "L" : "M") + x.toFixed(1) + " " + y.toFixed(1)).join("");
const stroke = (series, d) => make("svg:path", { d, fill: "none", stroke: series.colour, "stroke-width": 1.6, "stroke-dasharray": (series.dashes ?? []).map(length => 1.5 * length).join(" ") });

function marker(series, x, y) {
  const d = route(series.marker.map(([dx, dy]) => [x + 3.4 * dx, y + 3.4 * dy])) + "Z";
  return make("svg:path", { d, fill: series.hollow ? "#fff" : series.colour, stroke: series.colour });
}

function symbol(corners, colour, x, y) {
  return make("svg:path", { d: corners.map(([dx, dy]) => route([[x, y], [x + 3.2 * dx, y + 3.2 * dy]])).join(""), stroke: colour });
}

const arrow = (colour, x, y) => make("svg:path", { d: `M${x} ${y}v-13m-3 4l3-4l3 4`, fill: "none", stroke: colour });

// stretches splits the points wherever one is a bound or has no place.
function stretches(points) {
  const all = [[]];
  for (const point of points) {
    if (point.shown && !point.bound) all.at(-1).push(point);
    else all.push([]);
  }
  return all.filter(stretch => stretch.length);
}

function drawSeries(series, phase, points, symbols, toX, floor) {
  const group = make("svg:g", { class: "series", "data-label": series.label });
  for (const stretch of stretches(points)) {
    if (series.band) {
      const upper = stretch.map(p => [p.x, Number.isNaN(p.top) ? (p.open ? p.y : 0) : p.top]);
      const lower = stretch.map(p => [p.x, Number.isNaN(p.bottom) ? floor : p.bottom]).reverse();
      const d = route([...upper, ...lower]) + "Z";
      group.append(make("svg:path", { class: "band", d, fill: series.colour, stroke: series.colour, "stroke-width": stretch.length > 1 ? 0 : 5, opacity: 0.16 }));
    }
    group.append(stroke(series, route(stretch.map(p => [p.x, p.y]))));
  }
  const shown = points.filter(p => p.shown);
  let next = shown.length ? shown[0].x + Math.min(80, shown.at(-1).x - shown[0].x) * phase : 0;
  for (const p of shown) {
    if (p.bound || p.open) group.append(arrow(series.colour, p.x, p.bound || Number.isNaN(p.top) ? p.y : p.top));
    if (series.marked || p.x >= next) {
      group.append(marker(series, p.x, p.y));
      next = p.x + 80;
    }
  }
  const lastOfKind = new Map();
  for (const [kind, at] of series.events) {
    const x = toX(at), after = shown.findIndex(p => p.x >= x);
    if (after < 0 || x - lastOfKind.get(kind) < 14) continue;
    const from = shown[Math.max(0, after - 1)], to = shown[after];
    group.append(symbol(symbols[kind], series.colour, x, to.x > from.x ? from.y + (to.y - from.y) * (x - from.x) / (to.x - from.x) : to.y));
    lastOfKind.set(kind, x);
  }
  return group;
}

function drawAxes(chart, x, y, box) {
  const line = (d, colour) => make("svg:path", { d, stroke: colour, fill: "none" });
  return [
    ...x.ticks.flatMap(([value, text]) => [line(`M${x.pixel(value)} ${box.top}V${box.bottom + 4}`, "#e6e6e6"),
      tickLabel(text, { class: "x tick", x: x.pixel(value), y: box.bottom + 19, "text-anchor": "middle" })]),
    ...y.ticks.flatMap(([value, text]) => [line(`M${box.left - 4} ${y.pixel(value)}H${box.right}`, "#e6e6e6"),
      tickLabel(text, { class: "y tick", x: box.left - 6, y: y.pixel(value) + 4, "text-anchor": "end" })]),
    line(`M${box.left} ${box.top}V${box.bottom}H${box.right}`, INK),
    make("svg:text", { x: (box.left + box.right) / 2, y: box.bottom + 36, "text-anchor": "middle" }, chart.x.label),
    make("svg:text", { transform: `translate(10 ${(box.top + box.bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, chart.y.label),
  ];
}

// plot draws the series that are on into svg, and returns their points with their places.
function plot(svg, chart, off) {
  const width = svg.clientWidth || 480, height = Math.round(Math.max(230, Math.min(0.6 * width, 330)));
  const on = chart.series.filter(series => !off.has(series.label));
  const visible = on.flatMap(series => series.points.filter(p => p[1] !== null && !(chart.x.log && p[0] <= 0) && !(chart.y.log && p[1] <= 0)));
  const ruled = vertical => chart.rules.filter(rule => rule.vertical === vertical).map(rule => rule.at);
  const box = { left: MARGIN.left, right: width - MARGIN.right, top: MARGIN.top, bottom: height - MARGIN.bottom };
  const y = fitAxis(chart.y, [...visible.flatMap(p => p[4] ? [p[1]] : p.slice(1, 4)), ...ruled(false)], box.bottom, box.top);
  box.left = Math.max(box.left, ...y.ticks.map(([, text]) => 24 + 7.5 * text.length));
  const x = fitAxis(chart.x, [...visible.map(p => p[0]), ...ruled(true)], box.left, box.right);

  const [w, h] = [box.right - box.left, box.bottom - box.top];
  const inside = make("svg:svg", { x: box.left, y: box.top, width: w, height: h, viewBox: `${box.left} ${box.top} ${w} ${h}` });
  for (const rule of chart.rules) {
    const at = (rule.vertical ? x : y).pixel(rule.at);
    if (Number.isNaN(at)) continue;
    inside.append(make("svg:path", { d: rule.vertical ? `M${at} 0V${height}` : `M0 ${at}H${width}`, stroke: "#666", "stroke-dasharray": "6 3" }),
      make("svg:text", rule.vertical ? { x: at - 4, y: box.top + 12, "text-anchor": "end" } : { x: box.left + 4, y: at - 4 }, rule.label));
  }
  const placed = on.flatMap((series, i) => {
    const points = series.points.map(data => {
      const [at, value, low = null, high = null, bound, open] = data, place = { x: x.pixel(at), y: y.pixel(value) };
      return { series, data, bound, open, ...place, top: y.pixel(high), bottom: y.pixel(low), shown: !Number.isNaN(place.x + place.y) };
    });
    inside.append(drawSeries(series, (i + 0.5) / on.length, points, chart.symbols, x.pixel, height));
    return points.filter(p => p.shown && p.y >= box.top && p.y <= box.bottom);
  });
  if (!placed.length) inside.append(make("svg:text", { x: box.left + w / 2, y: box.top + h / 2, "text-anchor": "middle" }, "Nothing to show on these axes"));
  svg.setAttribute("height", height);
  svg.setAttribute("aria-label", `${chart.title}: ${chart.y.label} against ${chart.x.label}`);
  svg.replaceChildren(...drawAxes(chart, x, y, box), inside);
  return placed;
}

function describe(chart, { series, data: [at, value, low, high], bound, open }) {
  const spread = series.band && !bound && low !== high ? ` [${spell(low ?? 0)}, ${high === null ? "none" : (open ? ">" : "") + spell(high)}]` : "";
  return `${series.label}\n${chart.x.label}: ${spell(at)}\n${chart.y.label}: ${bound ? ">" : ""}${spell(value)}${spread}`;
}

function legend(chart, off, redraw) {
  const sample = (...parts) => make("svg:svg", { width: 30, height: 14 }, ...parts);
  const buttons = chart.series.map(series => {
    const button = make("button", { type: "button", "aria-pressed": !off.has(series.label) }, sample(stroke(series, "M0 7H26"), marker(series, 13, 7)), series.label);
    button.addEventListener("click", () => {
      if (!off.delete(series.label)) off.add(series.label);
      button.setAttribute("aria-pressed", !off.has(series.label));
      redraw();
    });
    return button;
  });
  return [...buttons, ...Object.entries(chart.symbols).map(([kind, corners]) => make("span", {}, sample(symbol(corners, "#666", 20, 7)), kind))];
}

function enliven(panel) {
  const figures = [...panel.querySelectorAll("figure")];
  if (figures.some(figure => !figure.dataset.chart)) return;
  const charts = figures.map(figure => JSON.parse(figure.dataset.chart));
  const title = make("h4", {}), controls = make("div", { class: "controls" }), scales = make("span", { class: "controls" });
  const svg = make("svg:svg", { role: "img" }), key = make("div", { class: "key" }), caption = make("p", { class: "note" });
  const reading = make("div", { class: "reading", hidden: "" }), ring = make("svg:circle", { r: 7, fill: "none", stroke: INK });
  const off = new Set();
  let chart, placed = [], drawnWidth;

  function forget() {
    reading.hidden = true;
    ring.remove();
  }
  function redraw() {
    forget();
    drawnWidth = panel.clientWidth;
    placed = plot(svg, chart, off);
  }
  function choose(index) {
    chart = charts[index];
    title.textContent = chart.title;
    caption.replaceChildren(...figures[index].querySelector("figcaption").cloneNode(true).childNodes);
    scales.replaceChildren(...["x", "y"].map(name => menu(name, ["linear", "log"], Number(chart[name].log), chosen => {
      chart[name].log = chosen === 1;
      redraw();
    })));
    key.replaceChildren(...legend(chart, off, redraw));
    redraw();
  }
  function point(event) {
    const frame = svg.getBoundingClientRect(), away = p => Math.hypot(frame.left + p.x - event.clientX, frame.top + p.y - event.clientY);
    const nearest = placed.reduce((best, p) => away(p) < away(best) ? p : best, placed[0]);
    if (!nearest || away(nearest) > 60) return forget();
    ring.setAttribute("cx", nearest.x);
    ring.setAttribute("cy", nearest.y);
    svg.append(ring);
    reading.textContent = describe(chart, nearest);
    reading.hidden = false;
    reading.style.left = "0";
    reading.style.left = Math.max(0, Math.min(nearest.x - reading.offsetWidth / 2, frame.width - reading.offsetWidth)) + "px";
    reading.style.top = frame.top - panel.getBoundingClientRect().top + nearest.y + 14 + "px";
  }

  const bands = make("input", { type: "checkbox", name: "bands", checked: "" });
  bands.addEventListener("change", () => panel.classList.toggle("no-bands", !bands.checked));
  if (charts.length > 1) controls.append(menu("show", figures.map(figure => figure.dataset.choice), 0, choose));
  controls.append(scales);
  if (charts.some(each => each.series.some(series => series.band))) controls.append(make("label", {}, bands, "bands"));
  panel.replaceChildren(title, controls, svg, key, caption, reading);
  svg.addEventListener("pointermove", point);
  svg.addEventListener("pointerdown", point);
  svg.addEventListener("pointerleave", event => event.pointerType === "touch" || forget());
  choose(0);
  new ResizeObserver(() => panel.clientWidth === drawnWidth || redraw()).observe(panel);
}

document.querySelectorAll(".panel").forEach(enliven);
