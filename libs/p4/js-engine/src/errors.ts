/** The gRPC status that P4Runtime gives each kind of refusal. */
export type TargetErrorCode =
  | 'INVALID_ARGUMENT'
  | 'OUT_OF_RANGE'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'PERMISSION_DENIED'
  | 'RESOURCE_EXHAUSTED';

export class TargetError extends Error {
  override readonly name = 'TargetError';

  constructor(
    readonly code: TargetErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function refuse(code: TargetErrorCode, message: string): never {
  throw new TargetError(code, message);
}

export function invalid(message: string): never {
  return refuse('INVALID_ARGUMENT', message);
}

export function checkIndex(index: number, size: number, name: string): void {
  if (index < 0 || !Number.isInteger(index)) invalid(`${index} is not an index of ${name}`);
  if (index >= size) refuse('OUT_OF_RANGE', `${name} has ${size} cells, so no index ${index}`);
}
