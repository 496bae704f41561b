// Importing this starts a switch for the test file, and gives each test a new device.
import { p4v1 } from '@fixp/api';
import { credentials } from '@grpc/grpc-js';
import { PlainController } from '../testing/plain-controller.js';
import { frameOf, schema, type TestDevice, TestSwitch } from '../testing/test-switch.js';

export const { INSERT, MODIFY, DELETE } = p4v1.Update_Type;
export const Action = p4v1.SetForwardingPipelineConfigRequest_Action;
export const ResponseType = p4v1.GetForwardingPipelineConfigRequest_ResponseType;

export const bytes = (...values: number[]) => Buffer.from(values);
export const tableId = (name: string) => schema.table(name).id;
const actionId = (name: string) =>
  schema.p4info.actions.find(({ preamble }) => preamble.alias === name)!.preamble.id;
export const call = (name: string, ...values: Buffer[]) => ({
  action: {
    actionId: actionId(name),
    params: values.map((value, index) => ({ paramId: index + 1, value })),
  },
});
export const forward = (port: number) =>
  call('forward', port > 255 ? bytes(1, port - 256) : bytes(port));
export const exact = (value: Buffer) => [{ fieldId: 1, exact: { value } }];
export const entry = (table: string, parts: object = {}) => ({
  tableEntry: { tableId: tableId(table), ...parts },
});
export const host = (address: number, parts: object = {}) =>
  entry('hosts', { match: exact(bytes(address)), action: forward(1), ...parts });
export const route = (value: Buffer, prefixLen: number, parts: object = {}) =>
  entry('routes', {
    match: [{ fieldId: 1, lpm: { value, prefixLen } }],
    action: forward(2),
    ...parts,
  });
export const rule = (match: object[], priority = 1, port = 3) =>
  entry('rules', { match, priority, action: forward(port) });
export const measured = (parts: object = {}) =>
  entry('measured', { match: exact(bytes(1)), action: call('limit'), ...parts });
export const group = (multicastGroupId: number, replicas: object[] = [], parts = {}) => ({
  packetReplicationEngineEntry: { multicastGroupEntry: { multicastGroupId, replicas, ...parts } },
});
export const manyHosts = (count: number, type = INSERT) =>
  Array.from({ length: count }, (_, index) => ({
    type,
    entity: entry('hosts', { match: exact(bytes(1, index >> 8, index)), action: forward(1) }),
  }));
export const rates = { cir: 1n, cburst: 2n, pir: 3n, pburst: 4n };
export const full = (entity: object) => p4v1.Entity.fromPartial(entity);

export const testSwitch = new TestSwitch();
export let grpc: p4v1.P4RuntimeClient;
export let device: TestDevice;
let controllers: PlainController[] = [];
export let primary: PlainController;

export function connect(role = '', deviceId = device.id) {
  controllers.push(new PlainController(grpc, deviceId, role));
  return controllers.at(-1)!;
}

export async function becomePrimary() {
  primary = connect();
  expect(await primary.bid(5n)).toEqual(['OK', 5n]);
}

export async function loadPipeline() {
  await becomePrimary();
  expect((await primary.setPipeline()).code).toBe('OK');
}

export async function insert(...entities: object[]) {
  const outcome = await primary.write(entities.map((entity) => ({ type: INSERT, entity })));
  expect(outcome).toMatchObject({ code: 'OK' });
}

export async function read(entity: object) {
  const outcome = await primary.read(entity);
  expect(outcome.code).toBe('OK');
  return outcome.entities;
}

export const portsFor = (fields: object) => device.send(1, frameOf(fields));
export const hostCount = () => device.device.target!.table(tableId('hosts')).count;

beforeAll(async () => {
  await testSwitch.start();
  grpc = new p4v1.P4RuntimeClient(testSwitch.address, credentials.createInsecure());
});
beforeEach(() => {
  device = testSwitch.addDevice();
});
afterEach(() => {
  controllers.forEach(({ stream }) => stream.cancel());
  controllers = [];
});
afterAll(() => {
  grpc.close();
  testSwitch.stop();
});
