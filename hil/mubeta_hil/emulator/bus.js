// The ADS1299s as the processor's pins see them. Reads are answered here, bit time for bit time,
// from a copy of each chip's state. Everything else pauses the processor and goes to chips.py.

const RDATA = 0x12;
const RREG = 0x20;
const FRAME_BYTES = 27;
const LOW = 0;

export class Bus {
  /** [chip, bytes] for each exchange that may have changed a chip. */
  commands = [];
  /** How many conversions have been made since chips.py last asked. */
  used = 0;
  /** The shortest time from a last SCLK to CS high. */
  holdNs = null;
  #chips = [];
  #rows = Buffer.alloc(0);
  #row = Buffer.alloc(2 * FRAME_BYTES);
  #periodNs = 0;
  #sent = [];
  #answer = [];
  #changes = false;
  #lastBitNs = 0;

  constructor(processor, wires) {
    const { chip, clock } = processor;
    const spi = chip.spi[wires.spi];
    const selects = [wires.cs, wires.cs2].map((number) => chip.gpio[number]);
    const drdy = chip.gpio[wires.drdy];
    drdy.setInputValue(true);

    let answer = 0;
    const shifted = clock.createAlarm(() => {
      this.#lastBitNs = clock.nanos;
      spi.completeTransmit(answer);
    });
    spi.onTransmit = (byte) => {
      if (spi.spiMode !== 1 || spi.clockFrequency > 4e6) {
        throw new Error("the bus must be in mode 1, and at 4 MHz or less without gaps");
      }
      const selected = selects.findIndex((pin) => pin.value === LOW);
      answer = this.#chips[selected] ? this.#exchange(selected, byte) : 0;
      shifted.schedule(8e9 / spi.clockFrequency);
    };
    selects.forEach((pin, index) =>
      pin.addListener(() => {
        if (this.#sent.length) {
          this.holdNs = Math.min(this.holdNs ?? Infinity, clock.nanos - this.#lastBitNs);
        }
        if (this.#changes) this.commands.push([index, this.#sent]);
        processor.paused ||= this.#changes;
        [this.#sent, this.#answer, this.#changes] = [[], [], false];
      }),
    );
    chip.gpio[wires.start].addListener(() => (processor.paused = true));

    this.conversion = clock.createAlarm(() => {
      const size = FRAME_BYTES * this.#chips.length;
      this.#row = this.#rows.subarray(0, size);
      this.#rows = this.#rows.subarray(size);
      this.used++;
      processor.paused ||= !this.#rows.length;
      drdy.setInputValue(false);
      drdy.setInputValue(true);
      this.conversion.schedule(this.#periodNs);
    });
  }

  update({ chips, rows, due_in_s, period_s }) {
    this.#chips = chips;
    this.#rows = Buffer.from(rows, "hex");
    this.#periodNs = period_s * 1e9;
    if (due_in_s === null) this.conversion.cancel();
    else this.conversion.schedule(due_in_s * 1e9);
  }

  #exchange(index, byte) {
    const { registers, answers } = this.#chips[index];
    const before = this.#sent.at(-1);
    this.#sent.push(byte);
    if (this.#answer.length) return this.#answer.shift();
    if (this.#changes || !answers) this.#changes = true;
    else if (byte === RDATA) {
      this.#answer = [...this.#row.subarray(index * FRAME_BYTES, (index + 1) * FRAME_BYTES)];
    } else if (before >> 5 === RREG >> 5) {
      this.#answer = registers.slice(before - RREG, before - RREG + byte + 1);
    } else this.#changes = byte >> 5 !== RREG >> 5;
    return 0;
  }
}
