// The calculator's inputs: from the reader's text to a device, and to lines of Python.

const MOST_WIDTH = { here: 10, inPython: 30 }; // wavelengths
const UNCLEAR_COMMA = /^[1-9]\d{0,2},\d{3}$/; // as in 1,000

/**
 * @typedef {object} Field
 * @property {string} rule what the reader is told of a bad value
 * @property {number} least
 * @property {number} most
 * @property {number} [ifEmpty] without it, the field must be filled
 * @property {boolean} [isWhole]
 * @typedef {Record<string, number>} Values by the fields' names
 */

/** @type {Record<string, Field>} */
const FIELDS = {
  frequency_ghz: {
    rule: "The frequency must be a number from 0.01 to 1000 GHz",
    least: 0.01,
    most: 1000,
  },
  length_cm: {
    rule: "The length must be a number of centimetres, 0 or more",
    least: 0,
    most: Number.MAX_VALUE,
  },
  outage: {
    rule: "The target outage must be from 1e-9 to 0.1, such as 1e-3 or 0.1%",
    least: 1e-9,
    most: 0.1,
  },
  within_db: {
    rule: "The allowed loss must be a number from 0.1 to 20 dB",
    least: 0.1,
    most: 20,
    ifEmpty: 0.5,
  },
  speed: {
    rule: "The speed must be a number from 0 to 10000 m/s",
    least: 0,
    most: 10_000,
    ifEmpty: 0,
  },
  delay_ms: {
    rule: "The delay must be a number from 0 to 10000 ms",
    least: 0,
    most: 10_000,
    ifEmpty: 0,
  },
  ports: {
    rule: "The number of ports must be empty, or a whole number from 1 to 1000",
    least: 1,
    most: 1000,
    ifEmpty: 0,
    isWhole: true,
  },
};

/**
 * NaN unless the text is a plain number. Some phones' keypads have only a decimal comma.
 * @param {string} text
 */
function parseNumber(text) {
  const plain = text.replace(",", ".").replaceAll("−", "-");
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain);
  return isNumber && !UNCLEAR_COMMA.test(text) ? Number(plain) : NaN;
}

/**
 * The field's value, or NaN if the text breaks its rule.
 * @param {string} name
 * @param {string} text
 */
function readField(name, text) {
  const { least, most, ifEmpty, isWhole } = FIELDS[name];
  if (text === "") return ifEmpty ?? NaN;
  const isPercent = name === "outage" && text.endsWith("%");
  const value = isPercent
    ? Number((parseNumber(text.slice(0, -1).trim()) / 100).toPrecision(15))
    : parseNumber(text);
  const isAllowed = least <= value && value <= most;
  return isAllowed && (!isWhole || Number.isInteger(value)) ? value : NaN;
}

/**
 * @param {Values} values
 * @returns {Device}
 */
function deviceOf(values) {
  return {
    width: (values.length_cm * values.frequency_ghz) / CM_GHZ,
    outage: values.outage,
    withinDb: values.within_db,
    rho: timeCorrelation(values.frequency_ghz, values.speed, values.delay_ms),
    ports: values.ports,
  };
}

/** @param {Values} values */
function pythonFor(values) {
  const { frequency_ghz, length_cm, outage, within_db, speed, delay_ms, ports } =
    values;
  return `import numpy as np
from scipy.special import j0
import fas_utils as fas

wavelength_cm = ${CM_GHZ} / ${frequency_ghz}
width = ${length_cm} / wavelength_cm
outage = ${outage}
k_factor = 0  # no line of sight
travelled_cm = ${speed} * ${delay_ms} / 10  # m/s times ms

def margin_db(ports, rho=1):
    channel = fas.Channel.jakes(ports, width).with_line_of_sight(k_factor)
    return -fas.ImperfectCSI(channel, time_correlation=rho).threshold_db(outage)

fewest = fas.fewest_ports(width, outage, k_factor, within_db=${within_db})
ports = ${ports || "fewest.ports"}
late_db = margin_db(ports, j0(2 * np.pi * travelled_cm / wavelength_cm))
print(f"{ports} ports need {margin_db(ports):.1f} dB, or {late_db:.1f} with the delay")
print(f"Dense ports need {fewest.dense_margin_db:.1f} dB, a fixed one {margin_db(1):.1f}")
`;
}
