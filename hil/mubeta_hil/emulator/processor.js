// One life of an RP2040, from reset to reset: rp2040js, and what that lacks.

const FLASH_START = 0x10000000;
export const FLASH_BYTES = 2 << 20;
const WATCHDOG = 0x40058;
const WATCHDOG_TIMED_OUT = 1;
const PIN_INTERRUPT = 16 + 13;
const ROM_FUNCTIONS = 0x14;
const PACKET_NS = 100e3;

export class Processor {
  /** Why it has reset: "watchdog" or "software". */
  reset = null;
  /** Set it to make `run` return early. */
  paused = false;
  idleNs = 0;
  interruptNs = 0;
  #stallCycles = 0;

  constructor(library, rom, flash, missCycles) {
    const chip = (this.chip = new library.RP2040());
    this.clock = chip.clock;
    chip.loadBootrom(new Uint32Array(Uint8Array.from(rom).buffer));
    chip.logger = new library.ConsoleLogger(library.LogLevel.Error, false);
    chip.flash.set(flash);
    chip.core.PC = FLASH_START;
    chip.onBreak = () => {
      throw new Error(`the processor has faulted at 0x${chip.core.PC.toString(16)}`);
    };
    const watchdog = chip.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      this.reset = watchdog.reason === WATCHDOG_TIMED_OUT ? "watchdog" : "software";
      this.paused = true;
      watchdog.alarm.enable = false; // or it would fire again at once, for ever
    };
    this.eraseAt = romFunction(rom, "RE");
    this.programAt = romFunction(rom, "RP");
    this.usb = new Usb(library, chip);
    if (missCycles) this.#chargeCacheMisses(missCycles);
  }

  get flash() {
    return this.chip.flash.subarray(0, FLASH_BYTES);
  }

  run(untilNs) {
    const { chip, clock, eraseAt, programAt } = this;
    const { core } = chip;
    const { registers } = core;
    this.paused = false;
    while (clock.nanos < untilNs && !this.paused) {
      if (core.waiting) {
        const ns = Math.min(clock.nanosToNextAlarm || 1e3, untilNs - clock.nanos + 1);
        this.idleNs += ns;
        clock.tick(ns);
        if (core.interruptsUpdated && core.checkForInterrupts()) core.waiting = false;
        continue;
      }
      const at = registers[15] & ~1;
      if (at === eraseAt || at === programAt) {
        this.#writeFlash(at === eraseAt);
        continue;
      }
      const ns = ((core.executeInstruction() + this.#stallCycles) * 1e9) / chip.clkSys;
      this.#stallCycles = 0;
      if (core.IPSR === PIN_INTERRUPT) this.interruptNs += ns;
      clock.tick(ns);
    }
  }

  /** Stop executing, as a locked-up core does. Timers, and so the watchdog, run on. */
  hang() {
    this.chip.core.waiting = true;
    this.chip.core.checkForInterrupts = () => false;
  }

  /** There is no flash chip to talk to, so do the work of the ROM's function and return from it. */
  #writeFlash(erase) {
    const { chip } = this;
    const { registers } = chip.core;
    const [offset, sizeOrSource, size] = registers;
    if (erase) chip.flash.fill(0xff, offset, offset + sizeOrSource);
    else for (let n = 0; n < size; n++) chip.flash[offset + n] &= chip.readUint8(sizeOrSource + n);
    registers[15] = registers[14] & ~1;
  }

  /** Code runs from flash through a cache of 16 kB: 1024 sets of two lines of 8 bytes. */
  #chargeCacheMisses(missCycles) {
    const newer = new Int32Array(1024).fill(-1);
    const older = newer.slice();
    const touch = (address) => {
      if (address >>> 24 !== FLASH_START >>> 24) return;
      const line = address >>> 3;
      const set = line & 1023;
      if (newer[set] === line) return;
      if (older[set] !== line) this.#stallCycles += missCycles;
      older[set] = newer[set];
      newer[set] = line;
    };
    const { chip } = this;
    const { core } = chip;
    core.readUint8 = (address) => (touch(address), chip.readUint8(address));
    core.readUint16 = (address) => (touch(address), chip.readUint16(address));
    core.readUint32 = (address) => (touch(address), chip.readUint32(address));
  }
}

/** The host's end of the serial port. Each packet takes time, and either end can wait. */
class Usb {
  connected = false;
  hostReads = true;
  received = [];
  #unsent = [];
  #room = 0;

  constructor(library, chip) {
    const controller = (this.controller = chip.usbCtrl);
    const serial = (this.serial = new library.USBCDC(controller));
    serial.onDeviceConnected = () => (this.connected = true);
    serial.onSerialData = (bytes) => this.received.push(...bytes);
    controller.onEndpointRead = (endpoint, size) => {
      if (endpoint !== serial.outEndpoint) return;
      this.#room = size;
      this.send([]);
    };
    const ready = controller.indicateBufferReady.bind(controller);
    const taken = chip.clock.createAlarm(() => {
      if (this.hostReads) ready(serial.inEndpoint, false);
      else taken.schedule(10 * PACKET_NS);
    });
    controller.indicateBufferReady = (endpoint, out) => {
      if (endpoint === serial.inEndpoint && !out) taken.schedule(PACKET_NS);
      else ready(endpoint, out);
    };
  }

  /** What is sent before the port exists arrives as soon as it does. */
  send(bytes) {
    for (const byte of bytes) this.#unsent.push(byte);
    if (!this.#room || !this.#unsent.length) return;
    const packet = Uint8Array.from(this.#unsent.splice(0, this.#room));
    this.#room = 0;
    this.controller.endpointReadDone(this.serial.outEndpoint, packet, PACKET_NS / 1e3);
  }
}

function romFunction(rom, name) {
  let entry = rom.readUInt16LE(ROM_FUNCTIONS);
  while (rom.toString("latin1", entry, entry + 2) !== name) entry += 4;
  return rom.readUInt16LE(entry + 2) & ~1;
}
