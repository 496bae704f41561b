import { status } from '@grpc/grpc-js';
import { StatusError } from '@fixp/service-kit';

/** `field` is spelled as in the .proto file. */
export function invalidField(field: string, description: string): StatusError {
  return new StatusError(status.INVALID_ARGUMENT, description, [{ field, description }]);
}

export function notFound(message: string): StatusError {
  return new StatusError(status.NOT_FOUND, message);
}

export function permissionDenied(message: string): StatusError {
  return new StatusError(status.PERMISSION_DENIED, message);
}

/** For state that a plane has only after its first revision. */
export function whenReady<State>(state: State | undefined): State {
  if (state === undefined) {
    throw new StatusError(status.UNAVAILABLE, 'The plane is still starting; try again');
  }
  return state;
}
