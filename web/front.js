// The front page's two panels: a link that runs, and the curves that predict it.

const TARGET_OUTAGE = 1e-3;
const LEAST_OUTAGE = 1e-4; // on the axis
const KINDS = /** @type {const} */ (["fixed", "fluid"]);
const DRIFT_PER_MS = 0.3 / 1000; // wavelengths; far slower than a walker's
const LONGEST_FRAME_MS = 1000; // a tab that was hidden does not catch up
const SNR_DB = { least: -16, most: 15 };
const ENOUGH_DB = 0.5; // from dense ports, as in the calculator

/** @typedef {ReturnType<typeof rateAntenna>} Rating */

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
      { title: "Position (wavelengths); drag a port", least: 0, most: width, ticks },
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
    /** @param {number} correlation */
    const signal = (correlation) =>
      evenlySpaced(160, width).map((place) => [
        place,
        link.snrDbAt(place, correlation),
      ]);

    plot.clear();
    plot.shadeBelow("weak", 0);
    plot.label("weak", 0.99 * width, least + 5, "too weak");
    if (rho < 1) {
      plot.line("measured", signal(1));
      plot.label("measured", 0.99 * width, most - 2, "faint: before the delay");
    }
    plot.line("signal", signal(rho));

    const places = link.places();
    for (const kind of KINDS) {
      const snrDb = Math.min(Math.max(link.snrDbAt(places[kind]), least), most);
      plot.upTo(`stalk ${kind}`, places[kind], snrDb);
      plot.mark(kind, places[kind], snrDb);
      const outage =
        this.rating && this.isRated ? percent(this.rating.outages[kind]) : "…";
      const tally = `${link.tally[kind]} of ${link.tally.sent} lost (${outage} on average)`;
      setText(`.${kind} .tally`, tally);
    }
  }
}

/** Whether the fixed antenna is in a fade, and the fluid one well out. @param {Link} link */
function isTelling(link) {
  const { fixed, fluid } = link.places();
  return link.snrDbAt(fixed) < -6 && link.snrDbAt(fluid) > 9;
}

/** @param {Rating} rating */
function drawCurves({ curves, outages, delayedDb, fixedDb }) {
  /** @type {Axis["ticks"]} */
  const ticks = [1, 0.1, 0.01, 0.001].map((outage) => [outage, percent(outage)]);
  const plot = new Plot(
    part(".curves svg", SVGSVGElement),
    { title: "Mean SNR (dB)", least: -5, most: 35, ticks: roundTicks(-5, 35, 5) },
    { title: "Outage", least: LEAST_OUTAGE, most: 1, ticks, isLog: true },
  );
  plot.upTo("guide", MEAN_SNR_DB);
  plot.line("dense", curves.dense);
  for (const kind of KINDS) {
    plot.line(kind, curves[kind]);
    if (outages[kind] >= LEAST_OUTAGE) plot.mark(kind, MEAN_SNR_DB, outages[kind]);
  }
  plot.across("saving", TARGET_OUTAGE, delayedDb, fixedDb);
  // The corner above the fixed antenna's curve is empty whatever the antenna.
  plot.label("saving", 34.5, 0.4, `${(fixedDb - delayedDb).toFixed(1)} dB saved`);
  plot.label("target", 34.5, 0.4, `at ${percent(TARGET_OUTAGE)} outage`);
}

/**
 * What holds this antenna back, and what to try next.
 * @param {Rating} rating
 * @param {boolean} hasDelay
 * @param {boolean} canWiden
 */
function hint({ denseDb, marginDb, delayedDb }, hasDelay, canWiden) {
  if (hasDelay) {
    const costDb = (delayedDb - marginDb).toFixed(1);
    return `Grey is the limit with no delay. Choosing the port late costs ${costDb} dB.`;
  }
  const gapDb = marginDb - denseDb;
  const advice =
    gapDb > ENOUGH_DB
      ? `More ports can save ${gapDb.toFixed(1)} dB more.`
      : `More ports hardly help; try ${canWiden ? "more width" : "a delay"}.`;
  return `Grey is the limit for this width. ${advice}`;
}

/** @param {number} outage */
function percent(outage) {
  if (outage < LEAST_OUTAGE) return `<${100 * LEAST_OUTAGE}%`;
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
