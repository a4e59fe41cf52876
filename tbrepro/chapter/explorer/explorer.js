// The explorer's plot and controls. explorer.py appends the call to explore().
const NOTCHES = 200; // of a slider that is given no step
const DASHES = ["none", "8 4", "2 3", "10 3 2 3", "16 4", "8 3 2 3 2 3", "4 7"];

function format(value, digits = 4) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e7)) return Number(value.toPrecision(digits)).toExponential().replace("+", "");
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

// Children that are strings become text nodes: nothing a user wrote is ever read as markup.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const symbol = ({ symbol: [letter, subscript] }) => [html("i", {}, letter), html("sub", {}, subscript)];
const stroke = ({ colour, dash }) =>
  ({ style: `--tb-colour: ${colour}`, "stroke-dasharray": DASHES[dash % DASHES.length] });
// A year takes no comma: 1990, and not 1,990.
const formatTime = (time) => (Math.abs(time) < 1e4 ? format(time, 7).replace(",", "") : format(time));

// The unit after the number 1. Only a known word is changed, as not every unit that ends in s is a plural.
const singular = (unit) =>
  unit.replace(/^people\b/, "person").replace(/^(person|individual|case|contact|dose|year|month|week|day|hour)s\b/, "$1");

// About `count` round numbers from low to high.
function ticks(low, high, count, leastStep = 0) {
  const rough = Math.max((high - low) / count, leastStep), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999), found = [];
  for (let k = Math.ceil(low / step); k * step <= high + step * 1e-9; k++) found.push(k * step || 0);
  return found;
}

// Each curve has the `run` that it comes from, its `row` in that run's states, a colour and a dash.
function draw(plot, curves, logarithmic) {
  const width = plot.clientWidth || 600, height = 280, left = 72, right = width - 16, top = 8, foot = height - 24;
  const start = curves[0].run.times[0], until = curves[0].run.times.at(-1);
  const peak = Math.max(...curves.map(({ run, row }) => run.peaks[row])) || 1;
  let low = 0, high = peak * 1.04;
  if (logarithmic) {
    // A curve that starts at zero passes through every tiny value at first: those do not set the axis.
    const settled = curves.flatMap(({ run: { times, states }, row }) =>
      states.filter((_, k) => !k || times[k] - start > (until - start) / 100).map((state) => state[row]));
    const least = settled.reduce((lowest, value) => (value > 0 ? Math.min(lowest, value) : lowest), peak);
    high = Math.ceil(Math.log10(high));
    low = Math.max(Math.floor(Math.log10(least)), high - 12);
  }
  const x = (time) => left + ((right - left) * (time - start)) / (until - start);
  const y = (level) => foot - ((foot - top) * (level - low)) / (high - low);
  const line = ({ run: { times, states }, row }) => states.map((state, k) => {
    const drawable = (s) => s && (!logarithmic || s[row] > 0);
    const level = logarithmic ? Math.log10(state[row]) : state[row];
    if (!drawable(state)) return "";
    return `${drawable(states[k - 1]) ? "L" : "M"}${x(times[k]).toFixed(2)} ${y(level).toFixed(2)}`;
  }).join("");
  plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
  plot.replaceChildren(
    ...ticks(start, until, width / 80).flatMap((time) => [
      svg("line", { x1: x(time), x2: x(time), y1: top, y2: foot + 4 }),
      svg("text", { x: x(time), y: foot + 18, "text-anchor": "middle" }, formatTime(time))]),
    ...ticks(low, high, 7, logarithmic ? 1 : 0).flatMap((level) => [
      svg("line", { x1: left - 4, x2: right, y1: y(level), y2: y(level) }),
      svg("text", { x: left - 7, y: y(level), dy: 4, "text-anchor": "end" },
        format(logarithmic ? Number(`1e${level}`) : level))]),
    // An inner svg cuts off what falls below a logarithmic axis.
    svg("svg", { width, height: foot + 2 },
      ...curves.map((curve) => svg("path", { class: "tb-curve", d: line(curve), ...stroke(curve) }))));
}

// A slider has notches, but the model's own value need not lie on one: the nearest stands for it.
function slider(input, original, current, onMove) {
  const { low, high, log, step, unit, source } = input;
  const warp = log ? Math.log : Number, unwarp = log ? Math.exp : Number;
  const length = warp(high) - warp(low), stride = step ?? length / NOTCHES, last = Math.ceil(length / stride - 1e-6);
  const notchOf = (value) => (value === high ? last : Math.round((warp(value) - warp(low)) / stride));
  const exact = (notch) => unwarp(warp(low) + stride * notch);
  function valueAt(notch) {
    if (notch === 0 || notch === last) return notch ? high : low;
    if (notch === notchOf(original)) return original;
    if (step) return Number(exact(notch).toPrecision(12));
    // Round to the power of ten just below the gap between notches, so that the reader sees short numbers.
    const grain = 10 ** Math.floor(Math.log10(exact(notch + 1) - exact(notch)) + 1e-9);
    return Number((Math.round(exact(notch) / grain) * grain).toPrecision(12));
  }
  const range = html("input", { type: "range", name: input.name, min: 0, max: last, value: notchOf(current) });
  const shown = html("span", { class: "tb-value" });
  function tell(value) {
    const words = unit.replace(/^1\/\(([^()]+)\)$|^1\//, "per $1");
    shown.textContent = `${format(value, 7)} ${value === 1 ? singular(words) : words}`.trim();
    range.setAttribute("aria-valuetext", shown.textContent);
    return value;
  }
  tell(current);
  range.oninput = () => onMove(tell(valueAt(range.valueAsNumber)));
  const meaning = [input.meaning, input.isStart && "at the start"].filter(Boolean).join(" ");
  return html("label", { title: source },
    html("span", {}, ...symbol(input), input.isStart ? "(0) = " : " = ", shown), range,
    html("small", {}, meaning, " ", /^assumed/i.test(source) ? html("span", { class: "tb-assumed" }, "assumed") : ""));
}

// A row of radio buttons, with the first one chosen.
function choice(name, title, labels, onChoose) {
  const options = labels.map((label, index) => {
    const radio = html("input", { type: "radio", name, ...(index ? {} : { checked: "" }) });
    radio.onchange = () => onChoose(index);
    return html("label", {}, radio, label);
  });
  return html("div", { class: "tb-row", role: "radiogroup", "aria-label": title }, `${title}:`, ...options);
}

// The words after "R0" for the inputs `p`.
function describeR0(reading, p) {
  const isAsGiven = p.every((value, index) => value === reading.values[index]);
  if (isAsGiven && reading.startR0 !== null) return `= ${format(reading.startR0)}${reading.r0Time}`;
  const first = new Map(reading.changes[0]?.at === reading.start ? reading.changes[0].set : []);
  // The first term is R0. Its formula holds only while none of the others is negative.
  const terms = reading.r0(p.map((value, index) => first.get(index) ?? value));
  if (!terms.length)
    return reading.startR0 === null ? "is not defined for this reading as given" : "has no formula to follow the sliders";
  const holds = !isAsGiven && Number.isFinite(terms[0]) && !terms.some((v) => v < 0);
  return holds ? `= ${format(terms[0])}${reading.r0Time}` : "is not defined at these values";
}

// A reading and its inputs `p` as a comparison has them. Its factors apply after a scheduled change too.
function multiplied(reading, p, { label, factors }) {
  const changes = reading.changes.map(({ at, set }) =>
    ({ at, set: set.map(([index, value]) => [index, value * factors[index]]) }));
  return { label, model: { ...reading, changes }, values: p.map((value, index) => value * factors[index]) };
}

// Fills `root` with the controls and the plot, and keeps the plot in step with the controls.
function explore(root, until, readings) {
  let reading = readings[0], logarithmic = false, curves = [];
  const r0 = html("div", { class: "tb-r0", role: "status" });
  const problem = html("div", { class: "tb-problem", role: "status" });
  const plot = svg("svg", { class: "tb-plot", role: "img" }), sliders = html("div", { class: "tb-sliders" });
  const upright = html("div"), across = html("div", { class: "tb-time" });
  const legend = html("div", { class: "tb-row tb-legend" });
  const reset = html("button", { type: "button" }, "Reset sliders");

  // Readings share a slider's move only if they start it alike: another value is what sets a reading apart.
  const moved = new Map();
  const key = (input) => JSON.stringify([input.name, input.unit, reading.values[input.index]]);
  function valueOf(input) {
    const value = moved.get(key(input));
    return value >= input.low && value <= input.high ? value : reading.values[input.index];
  }

  const redraw = () => (curves.length ? draw(plot, curves, logarithmic) : plot.replaceChildren());
  // Colour tells compartments apart. Dashes tell runs apart, or compartments again where there is one run.
  const curvesOf = (number) =>
    reading.curves.map((curve) => ({ ...curve, dash: reading.comparisons.length ? number : curve.row }));

  function update() {
    const p = reading.values.slice();
    for (const input of reading.sliders) p[input.index] = valueOf(input);
    const cases = [{ label: "", model: reading, values: p },
      ...reading.comparisons.map((comparison) => multiplied(reading, p, comparison))];
    r0.replaceChildren(...cases.map(({ label, model, values }) =>
      html("div", {}, label && `${label}: `, ...symbol({ symbol: ["R", "0"] }), ` ${describeR0(model, values)}`)));
    problem.textContent = "";
    root.runs = cases.map(({ label, model, values }) => { // on the element, for tests and the console
      try {
        return { label, values, ...solve(model, values, until) };
      } catch (error) {
        if (!(error instanceof Unsolved)) throw error;
        problem.append(`The curves${label && ` of “${label}”`} cannot be drawn at these values: ${error.message}. `);
        return null;
      }
    });
    curves = root.runs.flatMap((run, number) => (run ? curvesOf(number).map((curve) => ({ ...curve, run })) : []));
    const summary = curves.map(({ name, row, run: { label, peaks, states } }) =>
      `${name}${label && ` (${label})`} peaks at ${format(peaks[row])} and ends at ${format(states.at(-1)[row])}`);
    plot.setAttribute("aria-label", curves.length ? `Curves over time: ${summary.join("; ")}` : "No curves");
    redraw();
  }

  function show() {
    const units = [...new Set(reading.curves.map(({ unit }) => unit))].filter(Boolean);
    upright.textContent = `Compartment size${units.length ? ` (${units.join(", ")})` : ""}`;
    across.textContent = `Time (${reading.timeUnit.replace(/s?$/, "s")})`;
    const entry = (curve, ...words) => html("span", {},
      svg("svg", { class: "tb-key", "aria-hidden": true }, svg("path", { d: "M0 5H36", ...stroke(curve) })),
      ...symbol(curve), ...words);
    legend.replaceChildren(
      ...curvesOf(0).map((curve) =>
        entry(curve, ` ${curve.meaning}`, units.length > 1 && curve.unit ? ` (${curve.unit})` : "")),
      ...reading.comparisons.flatMap(({ label }, index) =>
        curvesOf(index + 1).map((curve) => entry(curve, `, ${label}`))));
    sliders.replaceChildren(...reading.sliders.map((input) =>
      slider(input, reading.values[input.index], valueOf(input), (value) => {
        moved.set(key(input), value);
        update();
      })));
    update();
  }

  reset.onclick = () => { moved.clear(); show(); };
  // A form of its own keeps these radio buttons apart from those of another explorer on the page.
  const form = html("form", { autocomplete: "off" },
    readings.length > 1 ? choice("reading", "Reading", readings.map(({ label }) => label),
      (index) => { reading = readings[index]; show(); }) : "",
    html("div", { class: "tb-row" }, r0,
      choice("scale", "Vertical axis", ["linear", "log"], (index) => { logarithmic = index === 1; redraw(); })),
    html("div", { class: "tb-chart" }, upright, plot, across, problem), legend, sliders, html("div", {}, reset));
  form.onsubmit = () => false;
  form.onkeydown = (event) => { if (/^Arrow/.test(event.key)) event.stopPropagation(); }; // or JupyterLab takes them
  root.querySelector("form").replaceWith(form);
  show();
  new ResizeObserver(redraw).observe(across);
}
