// The two questions that the pages ask: which ports to build, and what given ones save.

// About three standard errors of the difference between our loss and the package's.
const CLOSE_CALL_DB = 0.05;

/**
 * As many ports as `fas.fewest_ports` calls dense. More gain less than 0.02 dB.
 * @param {number} width
 */
function densePorts(width) {
  return Math.ceil(20 * width + 12);
}

/**
 * @param {number} ports
 * @param {number} width
 */
function modesOfLine(ports, width) {
  return modesAt(evenlySpaced(Math.min(ports, densePorts(width)), width));
}

/**
 * One more port can raise the margin, so every count is tried in turn.
 * @param {number} width
 * @param {number} outage
 * @param {number} limitDb the largest margin that is allowed
 */
function fewestPorts(width, outage, limitDb) {
  let closeCall = 0; // a count whose verdict could go either way, if there is one
  for (let ports = 1; ports < densePorts(width); ports++) {
    const margin = findMargin(modesOfLine(ports, width), outage, 1, limitDb);
    if (Math.abs(margin.db - limitDb) < CLOSE_CALL_DB) closeCall = ports;
    if (margin.db <= limitDb) return { ports, closeCall };
  }
  return { ports: densePorts(width), closeCall };
}

/**
 * The margins of some ports on a line, beside those of their rivals.
 * @param {Float64Array[]} modes
 * @param {number} outage
 * @param {number} rho
 * @param {Margin} dense
 */
function compareMargins(modes, outage, rho, dense) {
  const own = findMargin(modes, outage);
  const delayed = rho < 1 ? findMargin(modes, outage, rho) : own;
  const errorDb = Math.max(dense.errorDb, own.errorDb, delayed.errorDb);
  const fixedDb = fixedMarginDb(outage);
  // Sampling error must not upset the order that the true margins have.
  const marginDb = Math.min(own.db, fixedDb);
  return {
    denseDb: Math.min(dense.db, marginDb),
    marginDb,
    delayedDb: Math.min(Math.max(delayed.db, marginDb), fixedDb),
    fixedDb,
    errorDb,
    isPrecise: errorDb <= LOOSER_GOAL_DB,
  };
}

/**
 * @typedef {object} Device
 * @property {number} width in wavelengths
 * @property {number} outage
 * @property {number} withinDb the allowed loss
 * @property {number} rho the time correlation
 * @property {number} ports or 0 for the fewest
 */

/**
 * Evenly spaced ports for a device, with their margins and curves.
 * @param {Device} device
 */
function sizeDevice({ width, outage, withinDb, rho, ports }) {
  const denseModes = modesOfLine(Infinity, width);
  const dense = findMargin(denseModes, outage);
  const chosen = ports
    ? { ports, closeCall: 0 }
    : fewestPorts(width, outage, dense.db + withinDb);
  const modes = modesOfLine(chosen.ports, width);
  const lowest = outage / 10;
  return {
    ...chosen,
    ...compareMargins(modes, outage, rho, dense),
    curves: {
      fluid: outageCurve(modes, lowest),
      delayed: rho < 1 ? outageCurve(modes, lowest, rho) : [],
      dense: outageCurve(denseModes, lowest),
      fixed: fixedCurve(lowest),
    },
  };
}

/**
 * @typedef {object} Antenna
 * @property {number} width in wavelengths
 * @property {number[]} positions of the ports, anywhere within the width
 * @property {number} rho the time correlation
 * @property {number} meanSnrDb over the SNR that the receiver needs
 */

/**
 * An antenna's margins for one outage, its outage at its own SNR, and its curves.
 * @param {Antenna & {outage: number}} antenna
 */
function rateAntenna({ width, positions, rho, meanSnrDb, outage }) {
  const denseModes = modesOfLine(Infinity, width);
  const modes = modesAt(positions);
  const lowest = outage / 10;
  return {
    ...compareMargins(modes, outage, rho, findMargin(denseModes, outage)),
    outages: {
      fluid: outageAt(modes, meanSnrDb, rho),
      fixed: -Math.expm1(-(10 ** (-meanSnrDb / 10))),
    },
    curves: {
      fluid: outageCurve(modes, lowest, rho),
      dense: outageCurve(denseModes, lowest),
      fixed: fixedCurve(lowest),
    },
  };
}
