import type { v1 } from '@fixp/api';

/** A generated message type as protobuf's JSON form has it. */
export type Json<Type> = Type extends bigint | Date | Uint8Array
  ? string
  : Type extends number
    ? `${number}` extends `${Type}`
      ? number
      : EnumName<Type>
    : Type extends object
      ? { [Key in keyof Type]: Json<Type[Key]> }
      : Type;

type Enums =
  | typeof v1.Health
  | typeof v1.Role
  | typeof v1.PeeringMode
  | typeof v1.PortState
  | typeof v1.GlassRouteState
  | typeof v1.TraceExitKind;

type EnumName<Value, Enum = Enums> = Enum extends unknown
  ? {
      [Name in keyof Enum]: Enum[Name] extends Value ? Exclude<Name, 'UNRECOGNIZED'> : never;
    }[keyof Enum & string]
  : never;

export type Caller = Json<v1.Token>;
export type Status = Json<v1.GetStatusResponse>;
export type Health = Json<v1.Health>;
export type LinkStatus = Json<v1.LinkStatus>;
export type Member = Json<v1.Member>;
export type Port = Json<v1.Port>;
export type SwitchCounters = Json<v1.SwitchCounters>;
export type GlassRoute = Json<v1.GlassRoute>;
export type Trace = Json<v1.TraceResponse>;
export type TraceHop = Json<v1.TraceHop>;
export type TraceExit = Json<v1.TraceExit>;
export type PeeringRule = Json<v1.PeeringRule>;
export type PortState = Json<v1.PortState>;
export type Plan = Json<v1.PlanResponse>;
export type Outcome = Json<v1.Outcome>;
export type OwnChange = Json<v1.OwnChange>;
export type Change = Json<v1.Change>;
