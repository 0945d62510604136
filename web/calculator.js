// The calculator's form: it reads the inputs and the address, and shows the answer.

const TYPING_MS = 200; // a pause, so that half a number starts no work

/** @typedef {ReturnType<typeof sizeDevice>} Sizing */

class Calculator {
  constructor() {
    this.form = part("form", HTMLFormElement);
    this.inputs = [...this.form.querySelectorAll("input")];
    this.svg = part("svg", SVGSVGElement);
    this.background = new Background();
    this.timer = 0;
    this.query = ""; // the part of the address that the inputs stand for
    /** @type {{device: Device, sizing: Sizing} | null} */
    this.shown = null;

    this.form.addEventListener("input", () => {
      this.clear();
      this.timer = setTimeout(() => {
        this.writeAddress();
        this.calculate();
      }, TYPING_MS);
    });
    this.form.addEventListener("submit", (event) => event.preventDefault());
    // Back from a link within the page can bring an address with older inputs.
    addEventListener("popstate", () => {
      if (location.search !== this.query) this.readAddress();
    });
    new ResizeObserver(() => this.plot()).observe(this.svg);
    this.readAddress();
  }

  readAddress() {
    this.query = location.search;
    const address = new URLSearchParams(this.query);
    for (const input of this.inputs) {
      input.value = address.get(input.name) ?? input.defaultValue;
    }
    this.clear();
    const unknown = [...address.keys()].find((name) => !Object.hasOwn(FIELDS, name));
    if (unknown !== undefined) this.say("notes", unknownNameMessage(unknown));
    this.calculate();
  }

  writeAddress() {
    const address = new URL(location.href);
    const entries = this.inputs.map((input) => [input.name, input.value.trim()]);
    const needed = entries.filter(([name, text]) => text || name !== "ports");
    address.search = new URLSearchParams(needed).toString();
    history.replaceState(null, "", address);
    this.query = location.search;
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
      this.refuse(name, badValueMessage(name, text));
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
    if (sizing.closeCall) {
      // Python might choose another count, and would then give other margins.
      part("pre", HTMLElement).textContent = pythonFor({
        ...values,
        ports: sizing.ports,
      });
    }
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
    plot.across("guide", device.outage);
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

part("form", HTMLFormElement).hidden = false;
new Calculator();
