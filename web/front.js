// The front page's two panels: a link that runs, and the curves that predict it.

const MEAN_SNR_DB = 5; // low, so that a visitor soon sees packets lost
const TARGET_OUTAGE = 1e-3;
const WALKER = { gigahertz: 5, speed: 1.4 }; // as in chapter 16
const DRIFT_PER_MS = 0.3 / 1000; // wavelengths; far slower than a walker's
const LONGEST_FRAME_MS = 1000; // a tab that was hidden does not catch up
const SNR_DB = { least: -16, most: 15 };
const ENOUGH_DB = 0.5; // from dense ports, as in the calculator

/** @typedef {ReturnType<typeof rateAntenna>} Rating */

/** The three sliders, and a fourth kind that is a port on the line. */
class Controls {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.count = part('[name="ports"]', HTMLInputElement);
    this.width = part('[name="width"]', HTMLInputElement);
    this.delay = part('[name="delay_ms"]', HTMLInputElement);
    this.ports = part(".ports", HTMLElement);
    this.spacePorts();
    this.label();
    part(".scene", HTMLElement).addEventListener("input", ({ target }) => {
      if (target === this.count) this.spacePorts();
      this.label();
      onChange();
    });
  }

  spacePorts() {
    const sliders = evenlySpaced(this.count.valueAsNumber, 100).map((percent, k) => {
      const slider = document.createElement("input");
      Object.assign(slider, { type: "range", step: "any", value: percent });
      slider.setAttribute("aria-label", `Port ${k + 1}, in per cent of the width`);
      return slider;
    });
    this.ports.replaceChildren(...sliders);
  }

  label() {
    const unit = this.width.valueAsNumber === 1 ? "wavelength" : "wavelengths";
    showValue(this.count, this.count.value);
    showValue(this.width, `${this.width.value} ${unit}`);
    showValue(this.delay, `${this.delay.value} ms`);
  }

  /** @returns {Antenna} */
  antenna() {
    const width = this.width.valueAsNumber;
    const sliders = [...this.ports.querySelectorAll("input")];
    return {
      width,
      positions: sliders.map((slider) => (width * slider.valueAsNumber) / 100),
      rho: timeCorrelation(WALKER.gigahertz, WALKER.speed, this.delay.valueAsNumber),
      meanSnrDb: MEAN_SNR_DB,
    };
  }
}

/**
 * @param {HTMLInputElement} slider
 * @param {string} text
 */
function showValue(slider, text) {
  slider.setAttribute("aria-valuetext", text);
  slider.previousElementSibling?.replaceChildren(text);
}

class FrontPage {
  constructor() {
    this.scene = part(".scene", HTMLElement);
    this.controls = new Controls(() => this.change());
    this.link = new Link(this.controls.antenna(), Number(this.controls.width.max));
    this.background = new Background();
    /** @type {Rating | null} */
    this.rating = null;
    this.isRated = false; // whether the rating is that of the present antenna
    this.fadingPlot = this.fadingAxes();
    this.isPlaying = false;
    this.frameRequest = 0;

    // The first picture stays for a reader who asks for no motion, so let it be telling.
    while (!isTelling(this.link)) this.link.drift(0.02);
    this.change();
    new ResizeObserver(() => this.drawAll()).observe(this.scene);

    const calm = matchMedia("(prefers-reduced-motion: reduce)");
    this.play(!calm.matches);
    calm.addEventListener("change", () => this.play(!calm.matches));
    part("button", HTMLElement).addEventListener("click", () =>
      this.play(!this.isPlaying),
    );
  }

  /** @param {boolean} isPlaying */
  play(isPlaying) {
    this.isPlaying = isPlaying;
    part("button", HTMLElement).textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.frameRequest);
    if (isPlaying)
      this.frameRequest = requestAnimationFrame((now) => this.frame(now, now));
  }

  /**
   * @param {number} before
   * @param {number} now
   */
  frame(before, now) {
    if (this.scene.getBoundingClientRect().bottom > 0) {
      this.link.advance(DRIFT_PER_MS * Math.min(now - before, LONGEST_FRAME_MS));
      this.drawFading();
    }
    this.frameRequest = requestAnimationFrame((next) => this.frame(now, next));
  }

  change() {
    this.link.restartWith(this.controls.antenna());
    this.isRated = false;
    this.drawAll();
    // A slider fires so often that cancelling would leave no answer until it stopped.
    if (!this.background.isBusy) this.rate();
  }

  async rate() {
    const { antenna } = this.link;
    const question = { ...antenna, outage: TARGET_OUTAGE };
    try {
      this.rating = await this.background.run(rateAntenna, question);
    } catch (error) {
      this.scene.hidden = true; // which brings the still picture back
      throw error;
    }
    this.isRated = antenna === this.link.antenna;
    this.drawAll();
    if (!this.isRated) this.rate();
  }

  drawAll() {
    this.fadingPlot = this.fadingAxes();
    this.drawFading();
    part(".curves", HTMLElement).setAttribute("aria-busy", String(!this.isRated));
    if (this.rating) drawCurves(this.rating);
    if (this.rating && this.isRated) {
      const canWiden = this.link.antenna.width < Number(this.controls.width.max);
      setText(".hint", hint(this.rating, this.link.antenna.rho < 1, canWiden));
    }
  }

  fadingAxes() {
    const { width } = this.link.antenna;
    const ticks = roundTicks(0, width, 5);
    const plot = new Plot(
      part(".fading svg", SVGSVGElement),
      { title: "Position (wavelengths)", least: 0, most: width, ticks },
      { title: "SNR (dB)", ...SNR_DB, ticks: roundTicks(-10, 10, 3) },
    );
    const { style } = this.controls.ports;
    style.left = `${PADDING.left}px`;
    style.width = `${plot.width}px`;
    style.bottom = `${PADDING.bottom}px`;
    return plot;
  }

  drawFading() {
    const { link, fadingPlot: plot } = this;
    const { width, rho } = link.antenna;
    const { least, most } = SNR_DB;
    const along = evenlySpaced(160, width);

    plot.clear();
    plot.line("weak", [
      [0, 0],
      [width, 0],
      [width, least],
      [0, least],
    ]);
    plot.label("weak", 0.99 * width, least + 4.5, "too weak");
    if (rho < 1) {
      plot.line(
        "measured",
        along.map((place) => [place, link.snrDbAt(place, 1)]),
      );
      plot.label("measured", 0.99 * width, most - 2, "dotted: as measured");
    }
    plot.line(
      "signal",
      along.map((place) => [place, link.snrDbAt(place)]),
    );

    const places = link.places();
    for (const kind of /** @type {const} */ (["fixed", "fluid"])) {
      const place = places[kind];
      const snrDb = Math.min(Math.max(link.snrDbAt(place), least), most);
      plot.line(`stalk ${kind}`, [
        [place, least],
        [place, snrDb],
      ]);
      plot.mark(kind, place, snrDb);
      const expected =
        this.rating && this.isRated ? percent(this.rating.outages[kind]) : "…";
      const { sent, [kind]: lost } = link.tally;
      setText(
        `.${kind} .tally`,
        `${lost} of ${sent} packets lost; long run ${expected}`,
      );
    }
  }
}

/** Whether the fixed antenna is in a fade, and the fluid one well out. @param {Link} link */
function isTelling(link) {
  const { fixed, fluid } = link.places();
  return link.snrDbAt(fixed) < -6 && link.snrDbAt(fluid) > 9;
}

/** @param {Rating} rating */
function drawCurves({ curves, delayedDb, fixedDb }) {
  /** @type {Axis["ticks"]} */
  const ticks = [
    [1, "100%"],
    [0.1, "10%"],
    [0.01, "1%"],
    [0.001, "0.1%"],
  ];
  const plot = new Plot(
    part(".curves svg", SVGSVGElement),
    { title: "Mean SNR (dB)", least: -5, most: 35, ticks: roundTicks(-5, 35, 5) },
    { title: "Outage", least: TARGET_OUTAGE / 10, most: 1, ticks, isLog: true },
  );
  plot.line("dense", curves.dense);
  plot.line("fixed", curves.fixed);
  plot.line("fluid", curves.fluid);
  plot.line("saving", [
    [delayedDb, TARGET_OUTAGE],
    [fixedDb, TARGET_OUTAGE],
  ]);
  plot.mark("fixed", fixedDb, TARGET_OUTAGE);
  plot.mark("fluid", delayedDb, TARGET_OUTAGE);
  // The corner above the fixed antenna's curve is empty whatever the antenna.
  plot.label("saving", 34.5, 0.3, `${(fixedDb - delayedDb).toFixed(1)} dB saved`);
}

/**
 * What holds this antenna back, and what to try next.
 * @param {Rating} rating
 * @param {boolean} hasDelay
 * @param {boolean} canWiden
 */
function hint({ denseDb, marginDb, delayedDb }, hasDelay, canWiden) {
  if (hasDelay) {
    return `The delay costs ${(delayedDb - marginDb).toFixed(1)} dB: the port that was best may have faded.`;
  }
  const gapDb = marginDb - denseDb;
  const limit = "The grey curve is the limit for this width:";
  if (gapDb > ENOUGH_DB)
    return `${limit} more ports can save ${gapDb.toFixed(1)} dB more.`;
  return `${limit} more ports hardly help. Try ${canWiden ? "more width" : "a delay"}.`;
}

/** @param {number} outage */
function percent(outage) {
  if (outage < 1e-4) return "under 0.01%";
  return `${Number((100 * outage).toPrecision(outage < 0.01 ? 1 : 2))}%`;
}

/**
 * Only if it has changed, so that a reader can select it, and it is announced once.
 * @param {string} selector
 * @param {string} text
 */
function setText(selector, text) {
  const element = part(selector, HTMLElement);
  if (element.textContent !== text) element.textContent = text;
}

part(".scene", HTMLElement).hidden = false;
new FrontPage();
