// A simulated link: fading that drifts past the ports, and packets that get lost.

const RENEWAL = 4; // wavelengths of drift, after which a field has new amplitudes
const PACKET_SPACING = 0.1; // wavelengths of drift

/**
 * Plane waves that slide along the line. Their amplitudes turn slowly from one Gaussian
 * draw into the next, so at each moment the field has exactly Jakes's distribution, and
 * its averages over time are those of that distribution.
 */
class DriftingField {
  /**
   * @param {number} width the most that will be looked at
   * @param {Random} random
   */
  constructor(width, random) {
    this.waves = wavenumbers(width).flatMap((wave) => [wave, -wave]);
    this.random = random;
    this.from = this.drawAmplitudes();
    this.to = this.drawAmplitudes();
    this.travelled = 0;
    this.renewals = 0;
  }

  drawAmplitudes() {
    const real = new Float64Array(this.waves.length);
    const imaginary = new Float64Array(this.waves.length);
    this.random.fillNormal(real, imaginary);
    return { real, imaginary };
  }

  /** @param {number} distance */
  drift(distance) {
    this.travelled += distance;
    while (this.travelled >= (this.renewals + 1) * RENEWAL) {
      this.from = this.to;
      this.to = this.drawAmplitudes();
      this.renewals += 1;
    }
  }

  /** @param {number} position */
  gainAt(position) {
    const turn = (Math.PI / 2) * (this.travelled / RENEWAL - this.renewals);
    const kept = Math.cos(turn) / Math.sqrt(this.waves.length);
    const gained = Math.sin(turn) / Math.sqrt(this.waves.length);
    let real = 0;
    let imaginary = 0;
    this.waves.forEach((wave, m) => {
      const a = kept * this.from.real[m] + gained * this.to.real[m];
      const b = kept * this.from.imaginary[m] + gained * this.to.imaginary[m];
      const cos = Math.cos(wave * (position - this.travelled));
      const sin = Math.sin(wave * (position - this.travelled));
      real += a * cos - b * sin;
      imaginary += a * sin + b * cos;
    });
    return { real, imaginary };
  }
}

/** A fluid antenna, and a fixed one on the same line. A packet needs 0 dB. */
class Link {
  /**
   * @param {Antenna} antenna
   * @param {number} mostWidth of any antenna that will follow
   */
  constructor(antenna, mostWidth) {
    const random = new Random(2);
    this.measured = new DriftingField(mostWidth, random);
    this.innovation = new DriftingField(mostWidth, random);
    this.antenna = antenna;
    this.tally = { sent: 0, fluid: 0, fixed: 0 };
    this.untilPacket = PACKET_SPACING;
  }

  /** @param {Antenna} antenna */
  restartWith(antenna) {
    this.antenna = antenna;
    this.tally = { sent: 0, fluid: 0, fixed: 0 };
  }

  /**
   * The SNR at the time of use, by (16.2). With ρ = 1 it is the SNR that was measured.
   * @param {number} position
   */
  snrDbAt(position, rho = this.antenna.rho) {
    const old = this.measured.gainAt(position);
    const fresh = rho < 1 ? this.innovation.gainAt(position) : old;
    const renewed = Math.sqrt(1 - rho * rho);
    const real = rho * old.real + renewed * fresh.real;
    const imaginary = rho * old.imaginary + renewed * fresh.imaginary;
    return this.antenna.meanSnrDb + 20 * Math.log10(Math.hypot(real, imaginary));
  }

  /** Where each antenna is. The fluid one is at the port that measured strongest. */
  places() {
    const { positions, width } = this.antenna;
    const count = positions.length;
    const measured = positions.map((position) => this.snrDbAt(position, 1));
    return {
      fluid: positions[measured.indexOf(Math.max(...measured))],
      fixed: evenlySpaced(count, width)[Math.floor(count / 4)],
    };
  }

  /**
   * Let the fading drift, and send the packets that fall due on the way.
   * @param {number} distance
   */
  advance(distance) {
    while (distance >= this.untilPacket) {
      this.drift(this.untilPacket);
      this.sendPacket();
      distance -= this.untilPacket;
      this.untilPacket = PACKET_SPACING;
    }
    this.drift(distance);
    this.untilPacket -= distance;
  }

  /** @param {number} distance */
  drift(distance) {
    this.measured.drift(distance);
    this.innovation.drift(distance);
  }

  sendPacket() {
    const { fluid, fixed } = this.places();
    this.tally.sent += 1;
    if (this.snrDbAt(fluid) < 0) this.tally.fluid += 1;
    if (this.snrDbAt(fixed) < 0) this.tally.fixed += 1;
  }
}
