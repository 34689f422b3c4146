// Runs a Pico for pico.py, which sends a line of JSON for each step and gets one back.
// Arguments: rp2040js's module, the boot ROM, the flash's contents, and the options as JSON.

import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Bus } from "./bus.js";
import { Processor } from "./processor.js";

const HIGH = 1;

const [module, romFile, flashFile, options] = process.argv.slice(2);
const { miss_cycles, wires, watched } = JSON.parse(options);
const library = await import(module);
const rom = readFileSync(romFile);
const edges = [];
let processor, bus;
let bootedS = 0;

const nowS = () => bootedS + processor.clock.nanos / 1e9;

function boot(flash) {
  if (processor) {
    bootedS = nowS();
    // A reset makes every pin an input.
    const driven = watched.filter((number) => processor.chip.gpio[number].value === HIGH);
    edges.push(...driven.map((number) => [bootedS, number, false]));
  }
  processor = new Processor(library, rom, flash, miss_cycles);
  bus = wires && new Bus(processor, wires);
  for (const number of watched) {
    processor.chip.gpio[number].addListener((level, before) => {
      if (level === HIGH || before === HIGH) edges.push([nowS(), number, level === HIGH]);
    });
  }
}

function step(order) {
  if (order.save) writeFileSync(order.save, processor.flash);
  if (order.hang) processor.hang();
  if (order.chips) bus.update(order.chips);
  for (const [number, level] of order.inputs) processor.chip.gpio[number].setInputValue(level);
  processor.usb.hostReads = order.host_reads;
  processor.usb.send(Buffer.from(order.send, "hex"));
  processor.idleNs = processor.interruptNs = 0;
  if (order.power_cycle) processor.reset = "power";
  else processor.run((order.until_s - bootedS) * 1e9 + 1);
  const report = {
    now_s: nowS(),
    idle_s: processor.idleNs / 1e9,
    interrupt_s: processor.interruptNs / 1e9,
    received: Buffer.from(processor.usb.received.splice(0)).toString("hex"),
    connected: processor.usb.connected && !processor.reset,
    reset: processor.reset,
  };
  if (bus) {
    Object.assign(report, { commands: bus.commands.splice(0), used: bus.used, hold_ns: bus.holdNs });
    bus.used = 0;
  }
  if (processor.reset) boot(processor.flash);
  return { ...report, edges: edges.splice(0) };
}

boot(readFileSync(flashFile));
for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(step(JSON.parse(line))));
}
