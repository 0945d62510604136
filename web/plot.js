// Small plots in SVG, drawn at their size on the screen. live.css has their colours.

/**
 * @typedef {object} Axis
 * @property {string} title
 * @property {number} least
 * @property {number} most
 * @property {[value: number, text: string][]} ticks
 * @property {boolean} [isLog]
 */

const PADDING = { left: 56, right: 12, top: 8, bottom: 40 }; // pixels round the axes

/**
 * The page's one element that matches, which must be of this kind.
 * @template {Element} Kind
 * @param {string} selector
 * @param {new () => Kind} kind
 */
function part(selector, kind) {
  const found = document.querySelector(`.live ${selector}`);
  if (found instanceof kind) return found;
  throw new TypeError(`the page has no ${selector}`);
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    shape.setAttribute(name, String(value));
  }
  shape.textContent = text;
  return parent.appendChild(shape);
}

/**
 * Multiples of a round step, at most so many of them.
 * @param {number} least
 * @param {number} most
 * @param {number} count
 * @returns {Axis["ticks"]}
 */
function roundTicks(least, most, count) {
  const rough = (most - least) / (count - 1);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((each) => each * decade >= rough) ?? 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step + 1e-9) - first + 1 }, (_, k) => {
    const value = Number(((first + k) * step).toPrecision(6));
    return [value, String(value).replace("-", "−")];
  });
}

/**
 * How far along its axis a value lies, from 0 to 1.
 * @param {Axis} axis
 * @param {number} value
 */
function shareOf({ least, most, isLog }, value) {
  if (isLog) return Math.log(value / least) / Math.log(most / least);
  return (value - least) / (most - least);
}

class Plot {
  /**
   * Replace what the element shows by empty axes.
   * @param {SVGSVGElement} svg
   * @param {Axis} xAxis
   * @param {Axis} yAxis
   */
  constructor(svg, xAxis, yAxis) {
    const size = svg.getBoundingClientRect();
    svg.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
    svg.replaceChildren();
    this.xAxis = xAxis;
    this.yAxis = yAxis;
    this.width = Math.max(size.width - PADDING.left - PADDING.right, 1);
    this.height = Math.max(size.height - PADDING.top - PADDING.bottom, 1);

    const transform = `translate(${PADDING.left} ${PADDING.top})`;
    const area = addShape(svg, "g", { transform });
    this.drawAxes(area);
    // An inner svg cuts its lines off at the axes, while marks may overlap them.
    this.lines = addShape(area, "svg", { width: this.width, height: this.height });
    this.marks = addShape(area, "g", {});
  }

  /** @param {Element} area */
  drawAxes(area) {
    const { width, height } = this;
    for (const [value, text] of this.xAxis.ticks) {
      const x = this.x(value);
      addShape(area, "path", { class: "grid", d: `M${x} 0V${height}` });
      addShape(area, "text", { x, y: height + 21, "text-anchor": "middle" }, text);
    }
    for (const [value, text] of this.yAxis.ticks) {
      const y = this.y(value);
      addShape(area, "path", { class: "grid", d: `M0 ${y}H${width}` });
      addShape(area, "text", { x: -5, y: y + 4, "text-anchor": "end" }, text);
    }
    addShape(area, "path", { class: "axis", d: `M0 0V${height}H${width}` });
    const below = { x: width / 2, y: height + 36 };
    addShape(area, "text", { ...below, "text-anchor": "middle" }, this.xAxis.title);
    const beside = { x: -height / 2, y: 12 - PADDING.left, transform: "rotate(-90)" };
    addShape(area, "text", { ...beside, "text-anchor": "middle" }, this.yAxis.title);
  }

  /** @param {number} value */
  x(value) {
    return this.width * shareOf(this.xAxis, value);
  }

  /** @param {number} value */
  y(value) {
    return this.height * (1 - shareOf(this.yAxis, value));
  }

  /** Keep only the axes. */
  clear() {
    this.lines.replaceChildren();
    this.marks.replaceChildren();
  }

  /**
   * @param {string} look a class of live.css
   * @param {number[][]} points
   */
  line(look, points) {
    const pixels = points.map(([x, y]) => `${this.x(x)},${this.y(y)}`);
    addShape(this.lines, "polyline", { class: look, points: pixels.join(" ") });
  }

  /**
   * A level line.
   * @param {string} look
   * @param {number} y
   */
  across(look, y, from = this.xAxis.least, to = this.xAxis.most) {
    const ends = [from, to].map((x) => [x, y]);
    this.line(look, ends);
  }

  /**
   * An upright line from the axis.
   * @param {string} look
   * @param {number} x
   */
  upTo(look, x, top = this.yAxis.most) {
    const ends = [this.yAxis.least, top].map((y) => [x, y]);
    this.line(look, ends);
  }

  /**
   * Shade all that lies below this level.
   * @param {string} look
   * @param {number} level
   */
  shadeBelow(look, level) {
    const { width, height } = this;
    addShape(this.lines, "rect", { class: look, y: this.y(level), width, height });
  }

  /**
   * A square for the fixed antenna, and otherwise a disc.
   * @param {string} look
   * @param {number} x
   * @param {number} y
   */
  mark(look, x, y) {
    const transform = `translate(${this.x(x)} ${this.y(y)})`;
    const place = { class: `mark ${look}`, transform };
    if (look === "fixed")
      addShape(this.marks, "path", { ...place, d: "M-6-6H6V6H-6Z" });
    else addShape(this.marks, "circle", { ...place, r: 5 });
  }

  /**
   * @param {string} look
   * @param {number} x
   * @param {number} y
   * @param {string} text
   */
  label(look, x, y, text) {
    addShape(this.marks, "text", { class: look, x: this.x(x), y: this.y(y) }, text);
  }
}
