// Runs the engine in a worker, so that the page never freezes.

/** One call at a time to a function of the engine. */
class Background {
  constructor() {
    // A page that was opened from the disk may not load a worker from a file. So the
    // build writes the engine into the page, and the worker is made from that text.
    const engine = document.getElementById("engine")?.textContent;
    const serve = "onmessage = ({ data }) => postMessage(self[data.name](data.input));";
    const script = new Blob([`${engine}\n${serve}`], { type: "text/javascript" });
    this.address = URL.createObjectURL(script);
    /** @type {Worker | null} */
    this.worker = null;
    this.isBusy = false;
  }

  /**
   * The promise of a call that is cancelled never settles.
   * @template Input, Output
   * @param {(input: Input) => Output} job
   * @param {Input} input
   * @returns {Promise<Output>}
   */
  async run(job, input) {
    this.cancel();
    this.worker ??= new Worker(this.address);
    const { worker } = this;
    this.isBusy = true;
    try {
      return await new Promise((resolve, reject) => {
        worker.onmessage = (event) => resolve(event.data);
        worker.onerror = (event) => reject(new Error(event.message ?? "no worker"));
        worker.postMessage({ name: job.name, input });
      });
    } finally {
      this.isBusy = false;
    }
  }

  cancel() {
    if (!this.worker || !this.isBusy) return;
    this.worker.onmessage = null; // an answer may be on its way already
    this.worker.terminate();
    this.worker = null;
    this.isBusy = false;
  }
}
