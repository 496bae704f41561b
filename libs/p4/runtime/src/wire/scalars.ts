import { p4v1 } from '@fixp/api';
import type { MeterConfig } from '@fixp/p4/js-engine';

export const updateTypes = {
  insert: p4v1.Update_Type.INSERT,
  modify: p4v1.Update_Type.MODIFY,
  delete: p4v1.Update_Type.DELETE,
};

export type UpdateType = keyof typeof updateTypes;

export function toUint128(value: bigint): p4v1.Uint128 {
  return { high: value >> 64n, low: BigInt.asUintN(64, value) };
}

export function fromUint128(value: p4v1.Uint128 | undefined): bigint | undefined {
  return value && (value.high << 64n) | value.low;
}

/** Big-endian in the shortest form, in which zero is one byte. */
export function toByteString(value: number | bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

export function fromByteString(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

export function toMeterConfig({ cir, cburst, pir, pburst }: MeterConfig): p4v1.MeterConfig {
  return { cir: BigInt(cir), cburst: BigInt(cburst), pir: BigInt(pir), pburst: BigInt(pburst) };
}

export function fromMeterConfig({ cir, cburst, pir, pburst }: p4v1.MeterConfig): MeterConfig {
  return { cir: Number(cir), cburst: Number(cburst), pir: Number(pir), pburst: Number(pburst) };
}
