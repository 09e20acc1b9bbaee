// Draws the labels of the Plotly chart above this component, as SVG text inside that chart, and
// reports drags and clicks. It is served joined to label_placement.js.

const SVG = "http://www.w3.org/2000/svg";
const FONT_SIZE = 12;
const TITLE_LINE = 20;
const TOOLBAR_WIDTH = 230;
const AREA_PER_LABEL = 3600; // square pixels: how densely zooming may fill the plot
const LEAST_DRAG = 4; // a shorter one is a click
const ANSWER_TIME = 15_000; // milliseconds for the server to confirm a move

const context = document.createElement("canvas").getContext("2d");
const controllers = new WeakMap();

function svgNode(parent, tag, attributes, style = {}) {
  const node = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  Object.assign(node.style, style);
  return node;
}

/** The plotting area as it is now, also in the middle of a pan. */
function frameOf(plot) {
  const { xaxis, yaxis } = plot._fullLayout;
  const share = ({ d2l, range }, value) => (d2l(value) - range[0]) / (range[1] - range[0]);
  return {
    left: xaxis._offset,
    top: yaxis._offset,
    width: xaxis._length,
    height: yaxis._length,
    spans: [xaxis, yaxis].map(({ range }) => Math.abs(range[1] - range[0])),
    pixels: (x, y) => [share(xaxis, x) * xaxis._length, (1 - share(yaxis, y)) * yaxis._length],
  };
}

const holds = (frame, x, y) => x >= 0 && x <= frame.width && y >= 0 && y <= frame.height;

/** What labels keep clear of: markers, dots along the lines that are not faint, and fixed texts. */
function obstaclesOf(plot, frame, faint) {
  const [markers, lineDots] = [[], []];
  for (const trace of plot.data) {
    if (trace.type !== "scatter" || trace.visible === "legendonly" || trace.fill) continue;
    const points = trace.x.map((x, at) => frame.pixels(x ?? NaN, trace.y[at] ?? NaN));
    if (trace.mode === "markers") markers.push(...points);
    if (!trace.mode.startsWith("lines") || trace.line.color === faint) continue;
    for (let at = 1; at < points.length && points.length <= 450; at++) {
      const [[x0, y0], [x1, y1]] = [points[at - 1], points[at]];
      const steps = Math.min(Math.hypot(x1 - x0, y1 - y0) / 5, 2000);
      for (let step = 0; step < steps; step++) {
        lineDots.push([x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps]);
      }
    }
  }
  const corner = plot.getBoundingClientRect();
  const texts = [...plot.querySelectorAll(".annotation-text")].map((node) => {
    const { left, top, width, height } = node.getBoundingClientRect();
    const x = left + width / 2 - corner.left - frame.left;
    const y = top + height / 2 - corner.top - frame.top;
    return { x, y, halfWidth: width / 2, halfHeight: height / 2 };
  });
  return { markers, lineDots, texts };
}

/** Wraps the title and makes room for it and the legend. True if the chart will be redrawn. */
function fitHeading(plot, { title, font }) {
  const { width, margin } = plot._fullLayout;
  context.font = `700 15px ${font}`;
  const lines = [];
  for (const word of title.split(" ").filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    const fits = lines.length > 0 && context.measureText(longer).width <= width - 12;
    if (fits) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  const underToolbar = context.measureText(lines[0] ?? "").width + TOOLBAR_WIDTH > width ? 22 : 0;
  const legend = Number(plot.querySelector(".legend .bg")?.getAttribute("height") ?? 0);
  const top = Math.round(12 + underToolbar + TITLE_LINE * lines.length + legend);
  const escaped = (line) => line.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const text = lines.map(escaped).join("<br>");
  const fitted = Math.abs(top - margin.t) < 4 && text === plot.layout.title.text;
  if (fitted || !window.Plotly) return false;
  const pad = underToolbar + (lines.length > 1 ? 18 : 6);
  window.Plotly.relayout(plot, { "title.text": text, "title.pad.t": pad, "margin.t": top });
  return true;
}

class ChartLabels {
  constructor(parent) {
    this.block = (parent.host ?? parent).closest('[data-testid="stVerticalBlock"]');
    this.hint = parent.querySelector("p");
    this.unconfirmed = new Map(); // moves that the server has not sent back yet
    this.places = [];
    this.schedule = () => (this.request ??= requestAnimationFrame(() => this.refresh()));
    this.onPan = () => this.follow();
    this.onClick = ({ points }) => this.report(points[0]?.customdata);
    // Streamlit replaces the chart whenever its figure changes, and Plotly may load after us.
    this.observer = new MutationObserver(this.schedule);
    this.observer.observe(this.block, { childList: true, subtree: true });
  }

  stop() {
    this.observer.disconnect();
    cancelAnimationFrame(this.request);
    this.listen(null);
    this.layer?.remove();
  }

  update({ data, setTriggerValue }) {
    Object.assign(this, { data, send: setTriggerValue, drawnFor: null, sizes: new Map() });
    for (const [id, { shift, time }] of this.unconfirmed) {
      const saved = String(data.moved[id]) === String(shift);
      if (saved || Date.now() - time > ANSWER_TIME) this.unconfirmed.delete(id);
    }
    this.schedule();
  }

  listen(plot) {
    const events = {
      plotly_afterplot: this.schedule,
      plotly_relayout: this.schedule,
      plotly_relayouting: this.onPan,
      plotly_click: this.onClick,
    };
    for (const [name, handler] of Object.entries(events)) {
      this.plot?.removeListener?.(name, handler);
      plot?.on(name, handler);
    }
    this.plot = plot;
  }

  refresh() {
    this.request = null;
    const plot = this.block.querySelector(".js-plotly-plot");
    if (!plot?.on || !plot._fullLayout?.xaxis?._length || !plot.offsetWidth) return;
    this.listen(plot);
    if (this.dragging || plot._dragging) return;
    const { xaxis, yaxis, width, height, margin } = plot._fullLayout;
    const hidden = plot.data.filter((t) => t.visible === "legendonly").map((t) => t.legendgroup);
    const state = JSON.stringify([xaxis.range, yaxis.range, width, height, margin.t, hidden]);
    if (state === this.drawnFor && plot.contains(this.layer)) return;
    this.drawnFor = state;
    if (fitHeading(plot, this.data)) this.schedule();
    this.layer?.remove();
    const above = plot.querySelector(".infolayer");
    this.layer = svgNode(above.parentNode, "g", { class: "chart-labels" });
    above.after(this.layer); // under the hover text
    this.draw(frameOf(plot), hidden);
  }

  draw(frame, hidden) {
    const { styles, spans, faint, moved, draggable } = this.data;
    const labels = [];
    for (const [id, text, dataX, dataY, need, styleIndex] of this.data.labels) {
      const [style, [x, y]] = [styles[styleIndex], frame.pixels(dataX, dataY)];
      if (!holds(frame, x, y) || hidden.includes(style.group)) continue;
      const shift = this.unconfirmed.get(id)?.shift ?? moved[id];
      const label = { id, text, dataX, dataY, need, style, x, y, moved: shift };
      labels.push({ ...label, radius: style.radius, ...this.sizeOf(text, style) });
    }
    const zoom = Math.max(spans[0] / frame.spans[0], spans[1] / frame.spans[1]);
    const usual = this.data.labels.filter((label) => label[4] !== "zoomed").length;
    const room = Math.max((frame.width * frame.height) / AREA_PER_LABEL, 1.25 * usual);
    const most = zoom > 1.05 ? Math.min(usual * zoom + 8, room, 200) : 0;
    const obstacles = obstaclesOf(this.plot, frame, faint);
    this.places = placeLabels(labels, { ...frame, ...obstacles }, most);

    this.layer.setAttribute("transform", `translate(${frame.left},${frame.top})`);
    const lines = svgNode(this.layer, "g", {});
    for (const place of this.places) this.drawLabel(place, lines);
    const count = `${this.places.length} of ${labels.length.toLocaleString("en")}`;
    this.hint.textContent = [
      this.places.length < labels.length ? `${count} points are labelled. Zoom in for more.` : "",
      draggable && this.places.length ? "Drag a label to move it." : "",
    ].join(" ");
  }

  fontOf({ bold, italic }) {
    return `${italic ? "italic " : ""}${bold ? 700 : 400} ${FONT_SIZE}px ${this.data.font}`;
  }

  /** Half the width and height of the text, and how far below its middle the baseline lies. */
  sizeOf(text, style) {
    const key = `${style.bold} ${style.italic} ${text}`;
    if (!this.sizes.has(key)) {
      context.font = this.fontOf(style);
      const size = context.measureText(text);
      const up = Math.max(size.fontBoundingBoxAscent, size.actualBoundingBoxAscent);
      const down = Math.max(size.fontBoundingBoxDescent, size.actualBoundingBoxDescent);
      const halves = { halfWidth: size.width / 2 + 2, halfHeight: (up + down) / 2 + 0.75 };
      this.sizes.set(key, { ...halves, baseline: (up - down) / 2 });
    }
    return this.sizes.get(key);
  }

  drawLabel(place, lines) {
    const { label } = place;
    const { style } = label;
    label.line = svgNode(lines, "line", { stroke: style.marker, "stroke-width": 0.7 });
    // Among pale markers, a solid one shows which point the label names.
    label.dot = style.pale && svgNode(lines, "circle", { r: style.radius, fill: style.marker });
    label.node = svgNode(
      this.layer,
      "text",
      { "text-anchor": "middle", "data-id": label.id, fill: style.colour },
      {
        font: this.fontOf(style),
        whiteSpace: "pre",
        unicodeBidi: "plaintext",
        stroke: this.data.background,
        strokeWidth: "2.5px",
        strokeOpacity: 0.8,
        strokeLinejoin: "round",
        paintOrder: "stroke",
        userSelect: "none",
      },
    );
    label.node.textContent = label.text;
    if (this.data.draggable) {
      Object.assign(label.node.style, { pointerEvents: "all", cursor: "grab" });
      label.node.onpointerdown = (event) => this.drag(event, place);
      // Without this a finger would scroll the page.
      label.node.addEventListener("touchstart", (e) => e.preventDefault(), { passive: false });
    }
    this.show(place, true);
  }

  show({ label, x, y, endX, endY, led }, visible) {
    const set = (node, shown, attributes) => {
      node.style.display = shown ? "" : "none";
      for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    };
    const start = led ? label.radius / Math.hypot(endX - label.x, endY - label.y) : 0;
    const [x1, y1] = [label.x + start * (endX - label.x), label.y + start * (endY - label.y)];
    set(label.node, visible, { x, y: y + label.baseline });
    set(label.line, visible && led, { x1, y1, x2: endX, y2: endY });
    if (label.dot) set(label.dot, visible, { cx: label.x, cy: label.y });
  }

  /** During a pan each label keeps its place beside its point, and is hidden at the frame. */
  follow() {
    const frame = frameOf(this.plot);
    const shown = [];
    this.drawnFor = null;
    for (const place of this.places) {
      const [x, y] = frame.pixels(place.label.dataX, place.label.dataY);
      const shift = [place.x - place.label.x, place.y - place.label.y];
      const now = placeAt({ ...place.label, x, y }, x + shift[0], y + shift[1]);
      const visible =
        holds(frame, x, y) && inFrame(now, frame) && !shown.some((box) => overlaps(box, now));
      if (visible) shown.push(now);
      this.show(now, visible);
    }
  }

  drag(start, from) {
    if (start.button !== 0) return;
    const { label } = from;
    const frame = frameOf(this.plot);
    let to = null;
    this.dragging = true;
    label.node.setPointerCapture(start.pointerId);
    label.node.onpointermove = ({ clientX, clientY }) => {
      const [right, down] = [clientX - start.clientX, clientY - start.clientY];
      if (!to && Math.hypot(right, down) < LEAST_DRAG) return;
      to = placeInside(label, from.x + right, from.y + down, frame);
      this.show(to, true);
    };
    label.node.onlostpointercapture = () => {
      label.node.onpointermove = null;
      this.dragging = false;
      if (to) this.move(label.id, [Math.round(to.x - label.x), Math.round(label.y - to.y)]);
      else this.report(label.id);
      this.schedule();
    };
  }

  move(id, shift) {
    this.unconfirmed.set(id, { shift, time: Date.now() });
    this.drawnFor = null;
    // A quick second drag can replace the first one's message, so each message holds them all.
    this.send("moved", [...this.unconfirmed].map(([each, move]) => [each, ...move.shift]));
  }

  report(id) {
    if (this.data.clickable && typeof id === "string") this.send("clicked", id);
  }
}

export default function (component) {
  const { parentElement } = component;
  const controller = controllers.get(parentElement) ?? new ChartLabels(parentElement);
  controllers.set(parentElement, controller);
  controller.update(component);
  return () => {
    controller.stop();
    controllers.delete(parentElement);
  };
}
