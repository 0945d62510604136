// The calculator's form: it reads the inputs and the address, and shows the answer.

const TYPING_MS = 200; // a pause, so that half a number starts no work
const LONGEST_QUOTE = 30; // characters of a bad value

/** @typedef {ReturnType<typeof sizeDevice>} Sizing */

class Calculator {
  constructor() {
    this.form = part("form", HTMLFormElement);
    this.inputs = [...this.form.querySelectorAll("input")];
    this.svg = part("svg", SVGSVGElement);
    this.background = new Background();
    this.timer = 0;
    /** @type {{device: Device, sizing: Sizing} | null} */
    this.shown = null;

    this.form.addEventListener("input", () => {
      this.clear();
      this.timer = setTimeout(() => {
        this.writeAddress();
        this.calculate();
      }, TYPING_MS);
    });
    new ResizeObserver(() => this.plot()).observe(this.svg);
    this.readAddress();
  }

  readAddress() {
    const address = new URLSearchParams(location.search);
    for (const input of this.inputs) {
      input.value = address.get(input.name) ?? input.defaultValue;
    }
    this.clear();
    for (const name of new Set(address.keys())) {
      if (Object.hasOwn(FIELDS, name)) continue;
      this.say(
        "notes",
        `The form has no ${quoted(name)}, so it ignores that part of the address.`,
      );
    }
    this.calculate();
  }

  writeAddress() {
    const address = new URL(location.href);
    const entries = this.inputs.map((input) => [input.name, input.value.trim()]);
    const needed = entries.filter(([name, text]) => text || name !== "ports");
    address.search = new URLSearchParams(needed).toString();
    history.replaceState(null, "", address);
  }

  /** Take away all that belongs to the last inputs. */
  clear() {
    clearTimeout(this.timer);
    this.background.cancel();
    this.shown = null;
    for (const each of this.form.querySelectorAll("output, svg, pre, .said")) {
      each.replaceChildren();
    }
    for (const input of this.inputs) input.removeAttribute("aria-invalid");
    this.setState("working", "Working…");
  }

  /**
   * @param {"working" | "done" | "refused"} state
   * @param {string} words
   */
  setState(state, words) {
    this.form.dataset.state = state;
    part(".status", HTMLElement).textContent = words;
  }

  /**
   * @param {"problems" | "notes"} place
   * @param {string} words
   */
  say(place, words) {
    const paragraph = document.createElement("p");
    paragraph.textContent = words;
    part(`.${place}`, HTMLElement).append(paragraph);
  }

  /**
   * @param {string} name of the input that is to blame
   * @param {string} words
   */
  refuse(name, words) {
    part(`input[name="${name}"]`, HTMLElement).setAttribute("aria-invalid", "true");
    this.say("problems", words);
    this.setState("refused", "");
  }

  /** The inputs as numbers, or null once every bad one has its message. */
  readValues() {
    /** @type {Values} */
    const values = {};
    for (const { name, value } of this.inputs) {
      const text = value.trim();
      values[name] = readField(name, text);
      if (!Number.isNaN(values[name])) continue;
      this.refuse(
        name,
        `${FIELDS[name].rule}. It is ${text ? quoted(text) : "empty"}.`,
      );
    }
    return Object.values(values).some(Number.isNaN) ? null : values;
  }

  async calculate() {
    const values = this.readValues();
    if (!values) return;
    const device = deviceOf(values);
    if (device.width <= MOST_WIDTH.inPython) {
      part("pre", HTMLElement).textContent = pythonFor(values);
    }
    if (device.width > MOST_WIDTH.here) {
      this.refuse("length_cm", tooLongMessage(values.frequency_ghz));
      return;
    }
    try {
      this.show(values, device, await this.background.run(sizeDevice, device));
    } catch (error) {
      this.say("problems", `This browser could not do the calculation. ${error}`);
      this.setState("refused", "");
    }
  }

  /**
   * @param {Values} values
   * @param {Device} device
   * @param {Sizing} sizing
   */
  show(values, device, sizing) {
    const answers = {
      ports: String(sizing.ports),
      margin_db: inDb(sizing.marginDb),
      delayed_margin_db: inDb(sizing.delayedDb),
      dense_margin_db: inDb(sizing.denseDb),
      fixed_margin_db: inDb(sizing.fixedDb),
    };
    for (const [name, text] of Object.entries(answers)) {
      part(`output[name="${name}"]`, HTMLOutputElement).textContent = text;
    }
    for (const note of notesOn(device, sizing)) this.say("notes", note);
    this.setState("done", summary(values, device, sizing));
    this.shown = { device, sizing };
    this.plot();
  }

  plot() {
    if (!this.shown) return;
    const { device, sizing } = this.shown;
    const { fluid, delayed, dense, fixed } = sizing.curves;
    const least = Math.min(dense[0][0], -3);
    const most = sizing.fixedDb + 0.08 * (sizing.fixedDb - least);
    const ticks = roundTicks(least, most, 7);
    const margins = { title: "Fade margin (dB)", least, most, ticks };
    const plot = new Plot(this.svg, margins, outageAxis(device.outage / 10));
    plot.line("guide", [
      [least, device.outage],
      [most, device.outage],
    ]);
    plot.line("dense", dense);
    plot.line("fixed", fixed);
    plot.line("delayed", delayed);
    plot.line("fluid", fluid);
    plot.mark("fixed", sizing.fixedDb, device.outage);
    if (delayed.length) plot.mark("delayed", sizing.delayedDb, device.outage);
    plot.mark("fluid", sizing.marginDb, device.outage);
  }
}

/**
 * @param {number} least
 * @returns {Axis}
 */
function outageAxis(least) {
  const decades = -Math.log10(least);
  /** @type {Axis["ticks"]} */
  const ticks = [[1, "1"]];
  const step = decades > 6 ? 2 : 1;
  for (let power = step; power <= decades + 1e-9; power += step) {
    ticks.push([10 ** -power, `1e−${power}`]);
  }
  return { title: "Outage probability", least, most: 1, ticks, isLog: true };
}

/** With a plain minus sign, so that it can be pasted. @param {number} value */
function inDb(value) {
  return `${(Math.round(10 * value) / 10).toFixed(1)} dB`;
}

/** @param {string} text */
function quoted(text) {
  return `“${text.slice(0, LONGEST_QUOTE)}${text.length > LONGEST_QUOTE ? "…" : ""}”`;
}

/** @param {number} value */
function threeDigits(value) {
  return Number(value.toPrecision(3));
}

/**
 * @param {Values} values
 * @param {Device} device
 * @param {Sizing} sizing
 */
function summary(values, device, { ports, marginDb, denseDb }) {
  const spacing = threeDigits(values.length_cm / (ports - 1));
  const subject =
    ports > 1 ? `The ports are ${spacing}\u00a0cm apart, and need` : "One port needs";
  const correlation = device.rho > 0.9999 ? "above 0.9999" : device.rho.toFixed(4);
  const hasDelay = values.speed > 0 && values.delay_ms > 0;
  return [
    `The line is ${threeDigits(device.width)} wavelengths long.`,
    `${subject} ${inDb(marginDb - denseDb)} more than dense ports.`,
    hasDelay
      ? `The time correlation is ${correlation}.`
      : "There is no delay or no motion.",
  ].join(" ");
}

/**
 * @param {Device} device
 * @param {Sizing} sizing
 */
function* notesOn(device, sizing) {
  if (!sizing.isPrecise) {
    yield "This device needs more draws than the page makes, so its margins may be off " +
      `by ${inDb(SURE * sizing.errorDb)}. Use the Python below.`;
  }
  if (sizing.isCloseCall) {
    yield "A close call: one count of ports loses almost exactly what you allow. The " +
      "losses are sampled, so Python may choose another count.";
  }
  if (device.rho < 0) {
    yield "The time correlation is negative, and only its size matters. At such long " +
      "delays the margin swings a little, close to that of one fixed antenna.";
  }
}

part("form", HTMLFormElement).hidden = false;
new Calculator();
