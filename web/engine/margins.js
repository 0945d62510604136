// Fade margins to a stated precision, and outage curves.

/**
 * @typedef {{db: number, errorDb: number}} Margin with its standard error
 * @typedef {[marginDb: number, outage: number][]} Curve
 */

const PILOT_DRAWS = 1000;
const MOST_PILOTS = 8;
const SURE = 4; // standard errors
// The standard error of a margin. A delay flattens the curve, so it can need 100 times
// the draws; after many draws, the looser goal will do.
const GOAL_DB = 0.01;
const LOOSER_GOAL_DB = 0.02;
const MANY_DRAWS = 1e5;
const MOST_WORK = 5e9; // draws × ports × modes, which is some 15 seconds
const NUDGE_DB = 0.1; // to take a slope

/** @param {number} x */
function marginDbOf(x) {
  return -10 * Math.log10(x);
}

/**
 * Pilot runs, each tilted to the level that the one before it found.
 * @param {Float64Array[]} modes
 * @param {number} rho
 * @param {(directions: Directions) => number} thresholdOf
 * @param {number} level the first guess
 */
function pilot(modes, rho, thresholdOf, level) {
  for (let run = 1; ; run++) {
    const directions = new Directions(modes, level);
    directions.draw(PILOT_DRAWS);
    const x = thresholdOf(directions);
    const better = directions.levelFor(x, rho);
    const isSettled = Math.abs(Math.log(better / level)) < 0.15;
    if (isSettled || run === MOST_PILOTS) return { directions, x, level: better };
    level = better;
  }
}

/**
 * The fade margin. Drawing stops early if it is surely above `limitDb`.
 * @param {Float64Array[]} modes
 * @param {number} outage
 * @param {number} rho
 * @returns {Margin}
 */
function findMargin(modes, outage, rho = 1, limitDb = Infinity) {
  const { directions } = pilot(modes, rho, (each) => each.threshold(outage, rho), 1);
  const workPerDraw = directions.rows.length * directions.shrinkage.length;
  for (;;) {
    const x = directions.threshold(outage, rho);
    const { value, relativeError } = directions.outage(x, rho);
    const nudged = directions.outage(x * 10 ** (NUDGE_DB / 10), rho).value;
    const slopePerDb = Math.log(nudged / value) / NUDGE_DB;
    const margin = { db: marginDbOf(x), errorDb: relativeError / slopePerDb };

    const goalDb = directions.draws < MANY_DRAWS ? GOAL_DB : LOOSER_GOAL_DB;
    // Few draws tend to miss the large weights. That makes the margin too small, and so
    // cannot put it above the limit, but it does make the error too small.
    const isPrecise = margin.errorDb <= goalDb && directions.draws > 5 * PILOT_DRAWS;
    const isAboveLimit = margin.db - SURE * margin.errorDb > limitDb;
    const isOverBudget = directions.draws * workPerDraw > MOST_WORK;
    if (isPrecise || isAboveLimit || isOverBudget) return margin;
    directions.draw(Math.ceil(directions.draws / 2));
  }
}

/**
 * The outage at one margin, to a few per cent.
 * @param {Float64Array[]} modes
 * @param {number} marginDb
 * @param {number} rho
 */
function outageAt(modes, marginDb, rho) {
  const x = 10 ** (-marginDb / 10);
  const { directions } = pilot(modes, rho, () => x, x);
  directions.draw(20 * PILOT_DRAWS);
  return directions.outage(x, rho).value;
}

/**
 * The outage against the margin, from near 1 to `lowest`, well enough for a plot.
 * @param {Float64Array[]} modes
 * @param {number} lowest
 * @param {number} rho
 * @returns {Curve}
 */
function outageCurve(modes, lowest, rho = 1) {
  let level = 2;
  return plottedOutages(lowest).map((outage) => {
    const found = pilot(modes, rho, (each) => each.threshold(outage, rho), level);
    level = found.level;
    return [marginDbOf(found.x), outage];
  });
}

/**
 * Even steps in √(-log P), which are short where a curve bends.
 * @param {number} lowest
 */
function plottedOutages(lowest) {
  const steps = 16;
  return Array.from({ length: steps }, (_, k) => lowest ** (((k + 1) / steps) ** 2));
}

/**
 * One fixed antenna has the outage 1 - exp(-x), whatever the delay.
 * @param {number} outage
 */
function fixedMarginDb(outage) {
  return marginDbOf(-Math.log1p(-outage));
}

/**
 * @param {number} lowest
 * @returns {Curve}
 */
function fixedCurve(lowest) {
  return plottedOutages(lowest).map((outage) => [fixedMarginDb(outage), outage]);
}
