// The outage of the strongest port, by chapter 10's importance sampling.
// A threshold x is a power, in units of a port's mean power.

const WEAKEST_MODE = 1e-4; // of the tilting level; weaker modes hardly move a gain
const BIN = 0.01; // in log h; it moves a margin by about 0.001 dB
const THRESHOLDS = { least: 1e-14, most: 100 };

/**
 * Where an increasing function crosses zero, by bisection of the logarithm.
 * @param {(x: number) => number} excess
 * @param {number} least
 * @param {number} most
 */
function crossing(excess, least, most) {
  while (most > 1.0002 * least) {
    const middle = Math.sqrt(least * most);
    if (excess(middle) < 0) least = middle;
    else most = middle;
  }
  return Math.sqrt(least * most);
}

/**
 * The outage of the port that was the strongest, given the direction of d modes.
 *
 * That port's power was h times a gamma variable of shape d. After (16.2) its power has
 * the Laplace transform (1 + sv)^(d - 1) / (1 + sS)^d, with v = 1 - ρ² and S = v + ρ²h.
 * So it is S times a gamma variable, whose shape is 1 plus a binomial variable with
 * d - 1 trials and the chance ρ²h / S. With no delay this is G_d(x / h), as in (10.2).
 * @param {number} x
 * @param {number} rho the time correlation
 * @param {number} d
 * @param {number} h the strongest port's power, if the modes' vector has length 1
 */
function outageGivenDirection(x, rho, d, h) {
  const renewed = 1 - rho * rho;
  const scale = renewed + rho * rho * h;
  const chance = (rho * rho * h) / scale;
  const y = x / scale;
  if (y > 500) return 1; // for any d up to 200, and exp(-y) would soon underflow

  // The gamma CDF G_d(y) is the chance that a Poisson variable of mean y is d or more.
  const poisson = [Math.exp(-y)];
  for (let k = 1; k <= d; k++) poisson.push((poisson[k - 1] * y) / k);
  let gammaCdf = 0;
  for (let k = d + 1, term = poisson[d]; term > 1e-12 * gammaCdf; k++) {
    gammaCdf += term;
    term *= y / k;
  }

  // Horner's rule in the chance, from the largest shape down.
  let outage = gammaCdf;
  let binomial = 1;
  for (let shape = d - 1; shape > 0; shape--) {
    gammaCdf += poisson[shape];
    binomial *= ((renewed / scale) * shape) / (d - shape);
    outage = outage * chance + binomial * gammaCdf;
  }
  return outage;
}

/** Weighted draws of the modes' direction, which serve all thresholds near a level. */
class Directions {
  /**
   * @param {Float64Array[]} modes
   * @param {number} level the strongest port's typical power in an outage
   */
  constructor(modes, level) {
    const kept = modes.filter((mode) => dot(mode, mode) > WEAKEST_MODE * level);
    const eigenvalues = kept.map((mode) => dot(mode, mode));
    const ports = kept[0].length;
    /** @param {number} tau */
    const meanPower = (tau) => sum(eigenvalues.map((s) => s / (1 + tau * s))) / ports;
    // (10.4), with the level in place of x.
    const tau = crossing((each) => level / 2 - meanPower(each), 1e-6, 2 / level);

    this.shrinkage = Float64Array.from(eigenvalues, (s) => 1 / (1 + tau * s));
    this.rows = Array.from({ length: ports }, (_, k) =>
      Float64Array.from(kept, (mode, l) => mode[k] * Math.sqrt(this.shrinkage[l])),
    );
    this.random = new Random(1);
    this.draws = 0;
    /** @type {Map<number, {h: number, weights: number, squaredWeights: number}>} */
    this.bins = new Map();
  }

  /**
   * Make more draws, and add each one's weight in (10.3) to the bin of its h.
   * @param {number} count
   */
  draw(count) {
    const nu = this.shrinkage;
    const d = nu.length;
    const product = nu.reduce((total, each) => total * each);
    const real = new Float64Array(d);
    const imaginary = new Float64Array(d);
    for (let n = 0; n < count; n++) {
      this.random.fillNormal(real, imaginary);
      let zSquared = 0;
      let zetaSquared = 0;
      for (let l = 0; l < d; l++) {
        const power = real[l] * real[l] + imaginary[l] * imaginary[l];
        zSquared += power;
        zetaSquared += nu[l] * power;
      }
      const h = peakPower(this.rows, real, imaginary) / zetaSquared;
      this.record(h, product * (zSquared / zetaSquared) ** d);
    }
    this.draws += count;
  }

  /**
   * @param {number} h
   * @param {number} weight
   */
  record(h, weight) {
    const index = Math.round(Math.log(h) / BIN);
    let bin = this.bins.get(index);
    if (!bin) {
      bin = { h: Math.exp(index * BIN), weights: 0, squaredWeights: 0 };
      this.bins.set(index, bin);
    }
    bin.weights += weight;
    bin.squaredWeights += weight * weight;
  }

  /**
   * The mean of (10.3), and its relative standard error.
   * @param {number} x
   * @param {number} rho
   */
  outage(x, rho) {
    let total = 0;
    let squares = 0;
    for (const bin of this.bins.values()) {
      const outage = outageGivenDirection(x, rho, this.shrinkage.length, bin.h);
      total += bin.weights * outage;
      squares += bin.squaredWeights * outage * outage;
    }
    const variance = Math.max(squares / total ** 2 - 1 / this.draws, 0);
    return { value: total / this.draws, relativeError: Math.sqrt(variance) };
  }

  /**
   * @param {number} outage
   * @param {number} rho
   */
  threshold(outage, rho) {
    /** @param {number} x */
    const excess = (x) => this.outage(x, rho).value - outage;
    return crossing(excess, THRESHOLDS.least, THRESHOLDS.most);
  }

  /**
   * The level that suits this threshold: the mean power that the chosen port had when
   * it was measured, given an outage. Weighting a gamma variable by its own size adds
   * 1 to its shape.
   * @param {number} x
   * @param {number} rho
   */
  levelFor(x, rho) {
    const d = this.shrinkage.length;
    const terms = [...this.bins.values()].map(
      ({ h, weights }) => weights * h * d * outageGivenDirection(x, rho, d + 1, h),
    );
    return sum(terms) / this.draws / this.outage(x, rho).value;
  }
}

/**
 * The power at the strongest port, (10.1).
 * @param {Float64Array[]} rows each port's share of each mode
 * @param {Float64Array} real
 * @param {Float64Array} imaginary
 */
function peakPower(rows, real, imaginary) {
  let peak = 0;
  for (const row of rows) {
    let gainReal = 0;
    let gainImaginary = 0;
    for (let l = 0; l < row.length; l++) {
      gainReal += row[l] * real[l];
      gainImaginary += row[l] * imaginary[l];
    }
    peak = Math.max(peak, gainReal * gainReal + gainImaginary * gainImaginary);
  }
  return peak;
}
