import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { rpcArguments } from '@fixp/plane-kit';
import { GuestsService } from './guests.service.js';

/** Admits the operator, and the controller that has claimed the request's ethertype. */
@Injectable()
export class OwnerGuard implements CanActivate {
  constructor(private readonly guests: GuestsService) {}

  canActivate(context: ExecutionContext): boolean {
    const [{ ethertype }, { caller }] = rpcArguments<{ ethertype: number }>(context);
    this.guests.ownedBy(caller, ethertype);
    return true;
  }
}
