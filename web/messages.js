// What the calculator says, in the terms of its form.

const LONGEST_QUOTE = 30; // characters of a bad value
const COSTLY_DELAY_DB = 3;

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
 * @param {string} name
 * @param {string} text
 */
function badValueMessage(name, text) {
  if (UNCLEAR_COMMA.test(text)) {
    const readings = `${text.replace(",", "")} or ${Number(text.replace(",", "."))}`;
    return `${quoted(text)} could mean ${readings}. Write it without the comma.`;
  }
  return `${FIELDS[name].rule}. It is ${text ? quoted(text) : "empty"}.`;
}

/** @param {string} name */
function unknownNameMessage(name) {
  const known = Object.keys(FIELDS).join(", ");
  return `The address has ${quoted(name)}, which is ignored. The form takes ${known}.`;
}

/** @param {number} gigahertz */
function tooLongMessage(gigahertz) {
  /** Rounded down, so that the reader may enter it. @param {number} width */
  const inCm = (width) => {
    const cm = (width * CM_GHZ) / gigahertz;
    return cm < 20 ? Math.floor(100 * cm) / 100 : Math.floor(cm);
  };
  return `At ${gigahertz} GHz a line may be up to ${inCm(MOST_WIDTH.here)} cm, because
    this form stops at ${MOST_WIDTH.here} wavelengths. Python, and the form in
    JupyterLab, go up to ${inCm(MOST_WIDTH.inPython)} cm.`;
}

/**
 * @param {Values} values
 * @param {Device} device
 * @param {Sizing} sizing
 */
function summary(values, { width, rho }, { ports, marginDb, denseDb }) {
  const spacing = threeDigits(values.length_cm / (ports - 1));
  const subject =
    ports > 1 ? `The ports are ${spacing}\u00a0cm apart, and need` : "One port needs";
  const correlation = rho > 0.9999 ? "above 0.9999" : rho.toFixed(4).replace("-", "−");
  const hasDelay = values.speed > 0 && values.delay_ms > 0;
  const delay = hasDelay ? `The time correlation is ${correlation}.` : "";
  return `The length is ${threeDigits(width)} wavelengths. ${subject}
    ${inDb(marginDb - denseDb)} more than dense ports. ${delay}`;
}

/**
 * @param {Device} device
 * @param {Sizing} sizing
 */
function* notesOn(device, sizing) {
  const { marginDb, delayedDb, fixedDb, closeCall } = sizing;
  if (!sizing.isPrecise) {
    yield `This device needs more draws than the page makes, so its margins may be off
      by ${inDb(SURE * sizing.errorDb)}. Use the Python below.`;
  }
  if (delayedDb - marginDb > COSTLY_DELAY_DB) {
    yield `The delay costs ${inDb(delayedDb - marginDb)}. With it, these ports need
      ${inDb(delayedDb)}, and save ${inDb(fixedDb - delayedDb)} over one fixed antenna.
      Chapter 16 shows how prediction can win some of that cost back.`;
  }
  if (device.rho < 0) {
    yield `The time correlation is negative. Only its size matters, and that swings up
      and down as the delay grows, so a longer delay can need a little less margin.`;
  }
  if (closeCall) {
    yield `The loss of ${closeCall} ${closeCall > 1 ? "ports" : "port"} is within
      ${CLOSE_CALL_DB} dB of the ${device.withinDb} dB that you allow. Losses are sampled,
      so fas.fewest_ports may choose a different number, which would serve as well.`;
  }
}
