// Rayleigh fading on a line, with waves from all round. Lengths are in wavelengths.

const CM_GHZ = 29.9792458; // the speed of light: a wavelength times its frequency

/** Seeded random numbers, so that an answer repeats. */
class Random {
  /** @param {number} seed */
  constructor(seed) {
    this.state = seed;
  }

  /** Uniform on (-1, 1): a Weyl sequence, scrambled by MurmurHash3's finaliser. */
  uniform() {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) + 0.5) / 2 ** 31;
  }

  /**
   * Draw CN(0, 1) numbers into their two parts, by Marsaglia's polar method.
   * @param {Float64Array} real
   * @param {Float64Array} imaginary
   */
  fillNormal(real, imaginary) {
    let filled = 0;
    while (filled < real.length) {
      const u = this.uniform();
      const v = this.uniform();
      const radiusSquared = u * u + v * v;
      if (radiusSquared >= 1) continue;
      const scale = Math.sqrt(-Math.log(radiusSquared) / radiusSquared);
      real[filled] = scale * u;
      imaginary[filled] = scale * v;
      filled += 1;
    }
  }
}

/**
 * The phase per wavelength, 2π cos θ, of plane waves whose mean correlation is J0, to
 * 1e-11, up to this distance. The angles θ are midpoints over a quarter turn.
 * @param {number} distance
 */
function wavenumbers(distance) {
  const count = Math.ceil((Math.PI * distance) / 2 + 3 * Math.cbrt(distance) + 5);
  const step = Math.PI / 2 / count;
  return Array.from(
    { length: count },
    (_, index) => 2 * Math.PI * Math.cos((index + 0.5) * step),
  );
}

/**
 * Jakes's correlation, J0(2π distance).
 * @param {number} distance
 */
function jakesCorrelation(distance) {
  if (distance > 100) {
    // The asymptotic form is within 1e-5 here, and the sum would be long.
    return Math.cos(2 * Math.PI * distance - Math.PI / 4) / (Math.PI * distance ** 0.5);
  }
  const waves = wavenumbers(distance);
  return sum(waves.map((wave) => Math.cos(wave * distance))) / waves.length;
}

/**
 * The time correlation (16.1).
 * @param {number} gigahertz
 * @param {number} speed in m/s
 * @param {number} delayMs
 */
function timeCorrelation(gigahertz, speed, delayMs) {
  const travelledCm = (speed * delayMs) / 10;
  return jakesCorrelation((travelledCm * gigahertz) / CM_GHZ);
}

/**
 * Positions from edge to edge.
 * @param {number} ports
 * @param {number} width
 */
function evenlySpaced(ports, width) {
  return Array.from({ length: ports }, (_, k) => (width * k) / Math.max(ports - 1, 1));
}

/**
 * The eigenmodes of Jakes's covariance. Each has an entry for each port, and its
 * squared length is its eigenvalue. Plane waves are a factor of the covariance, and
 * one-sided Jacobi rotations make them orthogonal without losing the weak modes.
 * @param {number[]} positions
 * @returns {Float64Array[]} the strongest first
 */
function modesAt(positions) {
  const width = Math.max(...positions) - Math.min(...positions);
  const centre = Math.min(...positions) + width / 2;
  const waves = wavenumbers(width);
  const scale = 1 / Math.sqrt(waves.length);
  const modes = waves.flatMap((wave) =>
    [Math.cos, Math.sin].map((part) =>
      Float64Array.from(positions, (place) => scale * part(wave * (place - centre))),
    ),
  );
  let isSettled = false;
  while (!isSettled) {
    isSettled = true;
    for (let i = 1; i < modes.length; i++) {
      for (let j = 0; j < i; j++) {
        if (rotateApart(modes[j], modes[i])) isSettled = false;
      }
    }
  }
  return modes.sort((a, b) => dot(b, b) - dot(a, a));
}

/**
 * Make two vectors orthogonal by a rotation, and say whether they needed it.
 * @param {Float64Array} a
 * @param {Float64Array} b
 */
function rotateApart(a, b) {
  const overlap = dot(a, b);
  const aa = dot(a, a);
  const bb = dot(b, b);
  const isRounding = Math.min(aa, bb) < 1e-22;
  if (isRounding || overlap ** 2 < 1e-20 * aa * bb) return false;
  const angle = Math.atan((2 * overlap) / (aa - bb)) / 2;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  for (let k = 0; k < a.length; k++) {
    const turned = cos * a[k] + sin * b[k];
    b[k] = cos * b[k] - sin * a[k];
    a[k] = turned;
  }
  return true;
}

/**
 * @param {Float64Array} a
 * @param {Float64Array} b
 */
function dot(a, b) {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** @param {number[]} terms */
function sum(terms) {
  return terms.reduce((total, term) => total + term, 0);
}
