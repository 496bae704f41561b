// Counters, meters and registers: arrays whose cells always exist, so they are only modified.
import { p4v1 } from '@fixp/api';
import type { Preamble } from '@fixp/p4/compiler';
import type { CounterData, MeterConfig, Target } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { encodeCounterCell } from '../wire/counter-cells.js';
import { fromMeterConfig, toMeterConfig } from '../wire/scalars.js';
import type { WireWriter } from '../wire/writer.js';
import { invalid, Refusal } from './errors.js';

export function checkedCounterData(data: p4v1.CounterData | undefined): CounterData {
  const counts = { packets: Number(data?.packetCount ?? 0), bytes: Number(data?.byteCount ?? 0) };
  if (counts.packets < 0 || counts.bytes < 0) {
    throw invalid('A counter cannot be negative');
  }
  return counts;
}

export function checkedMeterConfig(config: p4v1.MeterConfig | undefined): MeterConfig | undefined {
  const rates = config && fromMeterConfig(config);
  if (rates && (Math.min(...Object.values(rates)) < 0 || rates.cir > rates.pir)) {
    throw invalid('A meter needs rates and bursts of 0 or more, and a cir of at most its pir');
  }
  return rates;
}

export function requireModify(type: p4v1.Update_Type, what: string): void {
  if (type !== p4v1.Update_Type.MODIFY) {
    throw invalid(`${what} can only be modified`);
  }
}

/** Id 0 stands for every object of its kind. */
export function idsOf(id: number, objects: { preamble: Preamble }[]): number[] {
  return id === 0 ? objects.map(({ preamble }) => preamble.id) : [id];
}

/** Yields after each cell, since an absent index stands for all of them. */
export function* writeCells(target: Target, entity: p4v1.Entity): Generator<void> {
  const { counterEntry, meterEntry, registerEntry } = entity;
  if (counterEntry) {
    const counter = target.counter(counterEntry.counterId);
    const data = checkedCounterData(counterEntry.data);
    for (const index of indexesOf(counterEntry.index, counter.size)) {
      counter.write(index, data);
      yield;
    }
  } else if (meterEntry) {
    const meter = target.meter(meterEntry.meterId);
    const config = checkedMeterConfig(meterEntry.config);
    for (const index of indexesOf(meterEntry.index, meter.size)) {
      meter.write(index, config);
      yield;
    }
  } else if (registerEntry) {
    const register = target.register(registerEntry.registerId);
    const value = registerEntry.data?.bitstring;
    if (!value) {
      throw invalid('A register takes a bit string');
    }
    for (const index of indexesOf(registerEntry.index, register.size)) {
      register.write(index, value);
      yield;
    }
  }
}

export function* readCounters(
  target: Target,
  filter: p4v1.CounterEntry,
  response: () => WireWriter,
): Generator<void> {
  for (const counterId of idsOf(filter.counterId, target.pipeline.p4info.counters)) {
    const counter = target.counter(counterId);
    for (const index of indexesOf(filter.index, counter.size)) {
      encodeCounterCell(response(), counterId, index, counter.read(index));
      yield;
    }
  }
}

export function* readMeters(target: Target, filter: p4v1.MeterEntry): Generator<p4v1.Entity> {
  for (const meterId of idsOf(filter.meterId, target.pipeline.p4info.meters)) {
    const meter = target.meter(meterId);
    for (const index of indexesOf(filter.index, meter.size)) {
      const rates = meter.read(index);
      const config = rates && toMeterConfig(rates);
      yield { meterEntry: { meterId, index: { index: BigInt(index) }, config } };
    }
  }
}

export function* readRegisters(target: Target, filter: p4v1.RegisterEntry): Generator<p4v1.Entity> {
  for (const registerId of idsOf(filter.registerId, target.pipeline.p4info.registers)) {
    const register = target.register(registerId);
    for (const index of indexesOf(filter.index, register.size)) {
      const data = { bitstring: Buffer.from(register.read(index)) };
      yield { registerEntry: { registerId, index: { index: BigInt(index) }, data } };
    }
  }
}

function* indexesOf(requested: p4v1.Index | undefined, size: number): Generator<number> {
  if (!requested) {
    for (let index = 0; index < size; index++) {
      yield index;
    }
  } else if (requested.index < 0n) {
    throw invalid(`The index ${requested.index} is negative`);
  } else if (requested.index >= size) {
    throw new Refusal(status.OUT_OF_RANGE, `There is no cell ${requested.index} among ${size}`);
  } else {
    yield Number(requested.index);
  }
}
