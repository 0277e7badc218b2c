"use strict";
// Everything from the run enters the page as text or as pixels, never as markup.
const OTHERS = ["#46505a", "#009E73", "#CC79A7", "#7d6b00", "#6a51a3", "#98a2ac"];
const FONT = "11px system-ui, sans-serif";
const SILENT = 1500; // ms without samples, after which a state is no longer shown as known
let layout, panels = [], sinks = [], lastHeard = 0, isOver = false;

const byId = (id) => document.getElementById(id);
// With the decimals that suit a scale, so that a reading does not jump about.
const shown = (value, scale) => (value == null ? "–" : value.toFixed(Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(scale || 1))))).replace(/^-(?=[0.]*$)/, ""));

function make(name, className, ...content) {
  const element = document.createElement(name);
  element.className = className;
  element.append(...content);
  return element;
}

function place(id, element) {
  byId(id).append(element);
  byId(id).parentElement.hidden = false;
  return element;
}

function setText(element, text, className = element.className) {
  if (element.textContent !== text) element.textContent = text;
  element.className = className;
}

// A canvas's context, cleared, in CSS pixels.
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = FONT;
  return { pen, width, height };
}

class Lamp {
  constructor(parent, panel, line, label) {
    Object.assign(this, { panel, line, word: make("b", "") });
    this.element = place(parent, make("div", "lamp", make("small", "", label), this.word));
    this.element.style.setProperty("--colour", line.colour);
  }

  draw() {
    const value = performance.now() - this.panel.heard > SILENT && !isOver ? null : this.line.values.at(-1);
    const words = this.panel.kind === "contact" ? ["in the air", "on the ground"] : ["off", "ON"];
    setText(this.word, value == null ? "unknown" : words[+(value > 0.5)]);
    this.element.className = `lamp ${value == null ? "unknown" : value > 0.5 ? "on" : ""}`;
  }
}

class Panel {
  constructor(description) {
    Object.assign(this, description, { time: [], cells: [], charts: [], lamps: [], heard: 0, top: 0 });
    for (const unit of new Set(this.lines.map((line) => line.unit))) this.addChart(this.lines.filter((line) => line.unit === unit));
    if (this.flags && this.lines.length <= 6) {
      const label = (line) => (this.lines.length > 1 ? `${this.name.split(".")[0]}: ${line.name}` : this.name);
      this.lamps = this.lines.map((line) => new Lamp("lamps", this, line, label(line)));
    }
    if (this.map) {
      Object.assign(this.map, { canvas: make("canvas", ""), scale: make("small", "") });
      const figure = place("maps", make("figure", "", this.map.canvas, make("figcaption", "", this.name, this.map.scale)));
      figure.style.gridColumn = { left: 1, right: 2 }[this.side] ?? "auto";
      const { x, y } = this.map;
      const gaps = x.map((_, i) => Math.min(60, ...x.map((_, j) => Math.hypot(x[i] - x[j], y[i] - y[j]) || Infinity)));
      this.map.radius = Math.min(12, gaps.sort((a, b) => a - b)[gaps.length >> 2] / 2);
    }
  }

  addChart(lines) {
    const keys = lines.map((line, i) => {
      // A side's colour goes to its first line; further lines must be told apart from that one.
      const earlier = lines.slice(0, i).filter((other) => other.side === line.side).length;
      const own = this.flags || !earlier ? layout.colours[line.side ?? "neutral"] : null;
      const isShared = lines.some((other) => other.side !== line.side);
      line.dashed = isShared && earlier > 0;
      line.colour = own ?? (isShared && line.side ? layout.colours[line.side] : OTHERS[(earlier - !!line.side) % OTHERS.length]);
      Object.assign(line, { values: [], key: make("span", "key") });
      line.key.style.setProperty("--colour", line.colour);
      line.key.style.setProperty("--dash", line.dashed ? "dotted" : "solid");
      return line.key;
    });
    const canvas = make("canvas", "");
    if (this.flags) canvas.style.height = `${Math.max(44, 24 + 13 * lines.length)}px`;
    const title = make("b", "", this.name + (this.hidden ? ` (${this.hidden} more channels not shown)` : ""));
    const caption = make("figcaption", "", title, make("div", "keys", ...(this.flags ? [] : keys)));
    place("charts", make("figure", !this.flags ? "" : lines.length > 2 ? "many flags" : "flags", caption, canvas));
    this.charts.push({ canvas, lines });
  }

  add({ time, lines, cells }) {
    this.time = this.time.concat(time);
    const old = this.time.findIndex((moment) => moment >= time.at(-1) - layout.window);
    this.time.splice(0, old);
    this.lines.forEach((line, i) => (line.values = line.values.concat(lines[i]).slice(old)));
    Object.assign(this, { cells: cells ?? [], heard: performance.now() });
    if (this.map) this.top = Math.max(this.top, ...this.cells);
  }

  draw(now) {
    for (const chart of this.charts) this.drawChart(chart, now);
    for (const lamp of this.lamps) lamp.draw();
    if (this.map) this.drawMap();
  }

  drawChart({ canvas, lines }, now) {
    const { pen, width, height } = surface(canvas);
    const [left, top, bottom] = [58, 6, height - 16];
    const x = (time) => width - 2 - ((now - time) / layout.window) * (width - left - 2);
    Object.assign(pen, { fillStyle: "#f4f6f8", textAlign: "center", textBaseline: "middle" });
    pen.fillRect(left, top - 4, width - left, bottom - top + 6);
    for (let second = Math.ceil((now - layout.window) / 2) * 2; second <= now; second += 2) {
      pen.fillStyle = "#d9dee3";
      pen.fillRect(x(second), top - 4, 1, bottom - top + 6);
      pen.fillStyle = "#56616c";
      if (second >= 0 && x(second) < width - 16) pen.fillText(`${second} s`, x(second), height - 6);
    }
    let [low, high] = [0, -Infinity];
    for (const line of lines) for (const value of line.values) if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    high = high > low ? high : low + 1;
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    const lane = (bottom - top) / lines.length;
    Object.assign(pen, { fillStyle: "#56616c", textAlign: "right" });
    if (this.flags) lines.forEach((line, i) => pen.fillText(lines.length > 1 ? line.name : "", left - 4, top + lane * (i + 0.5), left - 6));
    else for (const value of [low, high]) pen.fillText(`${shown(value, high - low)} ${lines[0].unit}`, left - 4, y(value), left - 6);
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, width - left, height);
    pen.clip();
    lines.forEach((line, row) => {
      Object.assign(pen, { strokeStyle: line.colour, lineWidth: this.flags ? lane * 0.75 : 1.5 });
      pen.setLineDash(line.dashed && !this.flags ? [3, 3] : []);
      pen.beginPath();
      let isDown = false;
      line.values.forEach((value, i) => {
        const point = [x(this.time[i]), this.flags ? top + lane * (row + 0.5) : y(value)];
        const isDrawn = this.flags ? value > 0.5 : value != null;
        if (isDown && (isDrawn || this.flags)) pen.lineTo(...point);
        else if (isDrawn) pen.moveTo(...point);
        isDown = isDrawn;
      });
      pen.stroke();
      setText(line.key, `${line.name}: ${shown(line.values.at(-1), high - low)} ${line.unit}`);
    });
    pen.restore();
  }

  drawMap() {
    const { x, y, radius, canvas } = this.map;
    const { pen, width, height } = surface(canvas);
    const [[west, east], [heel, toes]] = [x, y].map((values) => [Math.min(...values), Math.max(...values)]);
    const scale = Math.min(width / (east - west + 44), height / (toes - heel + 44));
    const mirror = this.side === "left" ? -1 : 1;
    const points = x.map((_, i) => [width / 2 + mirror * scale * (x[i] - (west + east) / 2), height / 2 - scale * (y[i] - (heel + toes) / 2)]);
    const colour = layout.colours[this.side ?? "neutral"];
    const outline = new Path2D(`M${hull(points).join("L")}Z`);
    for (const [strokeStyle, size] of [[colour, 40], ["#fafbfc", 37]]) {
      Object.assign(pen, { strokeStyle, fillStyle: strokeStyle, lineWidth: size * scale, lineJoin: "round" });
      pen.stroke(outline);
      pen.fill(outline);
    }
    // One scale for all feet that share a unit, or a lightly loaded foot would look as dark as the other.
    const unit = this.lines[0].unit;
    const top = Math.max(...panels.filter((other) => other.map && other.lines[0].unit === unit).map((other) => other.top));
    const isSilent = performance.now() - this.heard > SILENT && !isOver;
    points.forEach((point, i) => {
      const value = isSilent ? null : this.cells[i];
      pen.beginPath();
      pen.arc(...point, radius * scale, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#c3c9cf", lineWidth: 0.7 });
      if (value != null) pen.stroke();
      pen.globalAlpha = Math.max(0, Math.min(1, value / (top || 1))) ** 0.7;
      pen.fill();
      pen.globalAlpha = 1;
    });
    setText(this.map.scale, `darkest: ${shown(top, top)} ${unit}`);
  }
}

// The convex hull, by Andrew's monotone chain.
function hull(points) {
  const half = (sorted) => sorted.reduce((chain, [x, y]) => {
    const turnsIn = ([a, b]) => b && (b[0] - a[0]) * (y - a[1]) <= (b[1] - a[1]) * (x - a[0]);
    while (turnsIn(chain.slice(-2))) chain.pop();
    return [...chain, [x, y]];
  }, []);
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.reverse())];
}

function build(message) {
  layout = message;
  for (const id of ["charts", "lamps", "maps", "sinks"]) byId(id).replaceChildren();
  panels = layout.panels.map((description) => new Panel(description));
  sinks = layout.sinks.map(({ name, uses, inputs }) => {
    const [state, note] = [make("span", "state"), make("small", "")];
    place("sinks", make("div", "", make("div", "row", make("b", "", name === uses ? name : `${name} (${uses})`), state), note));
    const lamps = panels
      .filter((panel) => panel.flags && inputs.includes(panel.name))
      .flatMap((panel) => panel.lines.map((line) => new Lamp("sinks", panel, line, `Its input, ${panel.name}`)));
    return { state, note, lamps };
  });
}

function showState({ sources, armed, warnings }) {
  byId("sources").replaceChildren(...sources.map((source) => {
    const mood = { streaming: "good", reading: "good", ended: "over" }[source.state] ?? "";
    const share = (100 * source.missing) / Math.max(1, source.missing + source.samples);
    const facts = [`${source.rate == null ? "–" : source.rate.toFixed(0)} Hz`, `${source.missing} lost (${share.toFixed(1)} %)`, `gaps: ${source.gaps}`];
    if (source.bad != null) facts.push(`bad frames: ${source.bad}`, `reconnections: ${source.reconnects}`);
    const row = make("div", "row", make("b", "", source.name), make("span", `state ${mood}`, source.state));
    return make("div", "", row, make("small", "", facts.join(" · ")));
  }));
  sinks.forEach(({ state, note }, i) => {
    setText(state, armed[i] ? "ARMED" : "not armed", `state ${armed[i] ? "armed" : "over"}`);
    setText(note, armed[i] ? "It follows its input, within its safety limits." : "Nothing is sent.");
  });
  if (byId("warnings").textContent !== warnings.join("")) byId("warnings").replaceChildren(...warnings.map((text) => make("p", "", text)));
}

function draw() {
  const isStale = !isOver && performance.now() - lastHeard > SILENT;
  const status = isOver ? ["The run has ended", "over"] : !lastHeard ? ["Connecting", ""] : isStale ? ["No connection: this is not current", ""] : ["Running", "good"];
  setText(byId("status"), ...status);
  document.body.classList.toggle("stale", isStale || isOver);
  const times = panels.filter((panel) => panel.time.length).map((panel) => panel.time.at(-1));
  const now = Math.max(0, ...times);
  setText(byId("clock"), times.length ? `${now.toFixed(1)} s` : "");
  // Sources need not share a clock, so a stream that still flows but is far behind keeps to its own.
  for (const panel of panels) {
    const isApart = now - panel.time.at(-1) > layout.window && performance.now() - panel.heard < SILENT;
    panel.draw(isApart ? panel.time.at(-1) : now);
  }
  for (const sink of sinks) sink.lamps.forEach((lamp) => lamp.draw());
  setTimeout(() => requestAnimationFrame(draw), isOver ? 500 : 40);
}

const events = new EventSource("events");
events.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  lastHeard = performance.now();
  if (message.type === "layout") build(message);
  if (message.type === "samples") panels[message.panel].add(message);
  if (message.type === "state") showState(message);
  if (message.type === "end") {
    isOver = true;
    events.close();
  }
};
draw();
