// The front page's controls, and the antenna that they describe.

const MEAN_SNR_DB = 5; // low, so that a visitor soon sees packets lost
const WALKER = { gigahertz: 5, speed: 1.4 }; // as in chapter 16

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
