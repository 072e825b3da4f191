"use strict";
const LEFT = 48, TOP = 36, COLOURS = ["#1b1b1b", "#14508c", "#c4501b"];

const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

function samplesOf(panel) {
  const top = Math.asinh(panel.range);
  const levels = Array.from({ length: 256 }, (_, i) => Math.sinh(((i - 128) / 127) * top) / panel.range);
  return Float32Array.from(bytesOf(panel.bytes), (code) => levels[code] * panel.peak);
}

function typical(samples) {
  const sizes = samples.filter((value, i) => value !== 0 && i % 7 === 0).map(Math.abs).sort();
  return sizes[Math.floor(0.97 * sizes.length)] || 1;
}

// The factor on each sample: a power of time, or the AGC of these samples.
function gainOf(view, samples, kind) {
  const [traces, count] = view.shape, gain = new Float32Array(samples.length);
  const reach = Math.ceil(count / 16), sums = new Float64Array(count + 1), live = new Float64Array(count + 1);
  for (let first = 0; first < traces * count; first += count) {
    for (let i = 0; i < count; i++) {
      sums[i + 1] = sums[i] + Math.abs(samples[first + i]);
      live[i + 1] = live[i] + (samples[first + i] !== 0);
    }
    for (let i = 0; i < count; i++) {
      const a = Math.max(i - reach, 0), b = Math.min(i + reach + 1, count);
      gain[first + i] = kind === "agc"
        ? (live[b] - live[a]) / (sums[b] - sums[a] || Infinity)
        : Math.max(view.t0 + i * view.dt, view.dt) ** Number(kind);
    }
  }
  return gain;
}

// All panels share the input's gain and scale, unless the output has a level of its own.
function gained(view, kind) {
  const raw = view.panels.map(samplesOf), shared = gainOf(view, raw[0], kind);
  const scaled = (samples, gain) => samples.map((value, i) => value * gain[i]);
  const panels = raw.map((each) => scaled(each, shared)), clips = panels.map(() => typical(panels[0]));
  const ratio = raw.length > 1 ? typical(panels[1]) / clips[0] : 1, own = ratio > 1.5 || ratio < 0.1;
  if (own) {
    [1, 2].forEach((i) => {
      panels[i] = scaled(raw[i], gainOf(view, raw[i], kind));
      clips[i] = typical(panels[i]);
    });
  }
  return { panels, clips, own };
}

function ticks(low, high) {
  const rough = (high - low) / 6, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((each) => each * unit >= rough), found = [];
  for (let at = Math.ceil(low / step); at * step <= high; at++) found.push(Number((at * step).toPrecision(8)));
  return found;
}

class Viewer {
  constructor(root) {
    this.root = root;
    this.find = (name) => root.querySelector(name);
    this.views = JSON.parse(this.find("script").textContent);
    this.canvas = this.find(".traces");
    this.box = { x: 0, y: 0, size: 1 };  // shares of the whole, which every panel and gather keeps
    const view = this.views[0];
    this.names = view.panels.map((panel) => panel.name).concat(view.leakage ? ["Leakage"] : []);
    this.panel = this.names.indexOf("Output");
    this.buttons = this.names.map((name, index) => {
      const button = this.find(".panels").appendChild(document.createElement("button"));
      button.textContent = name;
      button.onclick = () => this.show(index);
      return button;
    });
    this.listen();
    this.load();
  }

  listen() {
    const { canvas, find } = this;
    find(".gather").onchange = find(".gain").onchange = () => this.load();
    find(".clip").oninput = () => this.draw();
    find(".in").onclick = () => this.zoom(0.7);
    find(".out").onclick = () => this.zoom(1 / 0.7);
    find(".reset").onclick = () => this.zoom(Infinity);
    this.root.onkeydown = (event) => this.press(event);
    canvas.onwheel = (event) => {
      if (!this.root.contains(document.activeElement)) return;  // the page must still scroll
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 0.8 : 1.25, this.under(event));
    };
    canvas.onpointermove = (event) => {
      if (event.buttons) this.move(-event.movementX / canvas.clientWidth, -event.movementY / canvas.clientHeight);
      this.tell(this.under(event));
    };
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  press(event) {
    const next = () => {
      const choice = this.find(".gather");
      choice.selectedIndex = (choice.selectedIndex + 1) % this.views.length;
      this.load();
    };
    const action = {
      " ": () => this.show(this.panel === 0 ? 1 : 0), g: next, G: next,
      1: () => this.show(0), 2: () => this.show(1), 3: () => this.show(2), 4: () => this.show(3),
      "+": () => this.zoom(0.7), "=": () => this.zoom(0.7), "-": () => this.zoom(1 / 0.7), 0: () => this.zoom(Infinity),
      ArrowLeft: () => this.move(-0.1, 0), ArrowRight: () => this.move(0.1, 0),
      ArrowUp: () => this.move(0, -0.1), ArrowDown: () => this.move(0, 0.1),
    }[event.key];
    const controlsOwn = event.target !== this.root && (event.key === " " || event.key.startsWith("Arrow"));
    if (!action || controlsOwn || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  load() {
    this.view = this.views[this.find(".gather").selectedIndex];
    this.shown = gained(this.view, this.find(".gain").value);
    this.drawSpectra();
    this.draw();
  }

  show(panel) {
    if (panel < this.names.length) this.panel = panel;
    this.draw();
  }

  under(event) {
    const share = (at, margin, size) => Math.min(Math.max((at - margin) / (size - margin), 0), 0.9999);
    return [share(event.offsetX, LEFT, this.canvas.clientWidth), share(event.offsetY, TOP, this.canvas.clientHeight)];
  }

  zoom(factor, [x, y] = [0.5, 0.5]) {
    const { box } = this, size = Math.min(Math.max(box.size * factor, 0.02), 1), lost = (box.size - size) / size;
    box.size = size;
    this.move(lost * x, lost * y);
  }

  move(x, y) {
    const { box } = this, within = (at) => Math.min(Math.max(at, 0), 1 - box.size);
    [box.x, box.y] = [within(box.x + x * box.size), within(box.y + y * box.size)];
    this.draw();
  }

  tell([x, y]) {
    const { view, box } = this, trace = Math.floor((box.x + x * box.size) * view.shape[0]);
    const time = view.t0 + Math.floor((box.y + y * box.size) * view.shape[1]) * view.dt;
    const words = view.labels.map(([name, values]) => `${name} ${values[trace]}`);
    this.find("output").textContent = [`${time.toPrecision(4)} s`, ...words].join(", ");
  }

  picture(panel) {
    const [traces, count] = this.view.shape, leaks = panel === 3 ? bytesOf(this.view.leakage) : null;
    const source = leaks ? 1 : panel, samples = this.shown.panels[source];
    const scale = 127.5 / (this.shown.clips[source] * 4 ** Number(this.find(".clip").value));
    const image = new ImageData(traces, count), pixels = image.data;
    for (let i = 0; i < samples.length; i++) {
      const at = 4 * ((i % count) * traces + Math.floor(i / count)), red = leaks ? leaks[i] / 255 : 0;
      const grey = Math.min(Math.max(127.5 - scale * samples[i], 0), 255) * (1 - red);
      pixels[at] = grey + 255 * red;
      pixels[at + 1] = pixels[at + 2] = grey;
      pixels[at + 3] = 255;
    }
    const sheet = Object.assign(document.createElement("canvas"), { width: traces, height: count });
    sheet.getContext("2d").putImageData(image, 0, 0);
    return sheet;
  }

  paint(canvas, panel, width, height) {
    const { view, box } = this, [traces, count] = view.shape, sharpness = Math.max(devicePixelRatio, 1);
    Object.assign(canvas, { width: width * sharpness, height: height * sharpness });
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.imageSmoothingQuality = "high";
    pen.drawImage(this.picture(panel), box.x * traces, box.y * count, box.size * traces, box.size * count, LEFT, TOP, width - LEFT, height - TOP);
    pen.font = "12px system-ui, sans-serif";
    const [name, values] = view.labels[1] || view.labels[0];
    const own = this.shown.own && panel > 0 ? ", on its own scale" : "";
    pen.fillText(`${this.names[panel]}${own}: ${view.place}, by ${name}`, LEFT, 12);
    for (let x = 0.02; x < 0.9; x += 90 / width) {
      pen.fillText(values[Math.floor((box.x + x * box.size) * traces)], LEFT + x * (width - LEFT), TOP - 5);
    }
    const start = view.t0 + (box.y * count - 0.5) * view.dt, length = box.size * count * view.dt;
    for (const time of ticks(start, start + length)) {
      pen.fillText(`${time} s`, 0, TOP + 4 + ((time - start) / length) * (height - TOP));
    }
  }

  draw() {
    this.buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === this.panel));
    if (this.canvas.clientWidth > LEFT) this.paint(this.canvas, this.panel, this.canvas.clientWidth, this.canvas.clientHeight);
  }

  drawSpectra() {
    const pen = this.find(".spectra").getContext("2d"), { view } = this;
    const x = (share) => 44 + 240 * share, y = (decibels) => 20 - 3 * Math.max(decibels, -70);
    pen.clearRect(0, 0, 300, 260);
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: COLOURS[0] });
    [0, -20, -40, -60].forEach((level) => pen.fillText(`${level} dB`, 0, y(level) + 4));
    ticks(0, view.nyquist).forEach((hertz) => pen.fillText(hertz, x(hertz / view.nyquist) - 6, 244));
    pen.fillText("Hz", 160, 258);
    view.spectra.forEach((curve, index) => {
      pen.strokeStyle = pen.fillStyle = COLOURS[index];
      pen.fillText(this.names[index], 60 + 70 * index, 11);
      pen.beginPath();
      curve.forEach((level, i) => pen.lineTo(x((i + 0.5) / curve.length), y(level)));
      pen.stroke();
    });
  }

  // Paper cannot flick, so the panels stand side by side.
  print() {
    const count = this.view.panels.length, sheets = this.view.panels.map(() => document.createElement("canvas"));
    sheets.forEach((sheet, panel) => this.paint(sheet, panel, 900 / count, 480));
    this.find(".printed").replaceChildren(...sheets);
  }
}

const viewers = [...document.querySelectorAll(".viewer")].map((root) => new Viewer(root));
addEventListener("beforeprint", () => viewers.forEach((viewer) => viewer.print()));
