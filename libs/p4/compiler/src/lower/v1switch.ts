import { getOrCreate } from '@fixp/util';
import { checkTableOrder } from '../check/table-order.js';
import { CompileError, fail, unsupported, type SourceLine } from '../diagnostics.js';
import type { LoweredProgram, Stage, Statement } from '../ir.js';
import { annotationArguments } from '../syntax/annotations.js';
import type * as ast from '../syntax/ast.js';
import { applyBlock } from './blocks.js';
import { checkDirectResource, checkHeadersStruct } from './bmv2-limits.js';
import { asConstant } from './convert.js';
import { declare } from './declarations.js';
import { evaluateCount } from './expressions.js';
import { CompilationAborted, Lowering } from './lowering.js';
import { fieldPlace, type Place } from './places.js';
import { resolveType } from './resolve-type.js';
import { Scope } from './scope.js';
import { isRecord, layoutOf, type RecordType } from './types.js';
import { newOwner, type BlockInstance, type Value } from './values.js';

const stageOrder: readonly Stage[] = ['parse', 'verify', 'ingress', 'egress', 'update', 'deparse'];

const directions: Record<Stage, readonly ast.Direction[]> = {
  parse: ['none', 'out', 'inout', 'inout'],
  verify: ['inout', 'inout'],
  ingress: ['inout', 'inout', 'inout'],
  egress: ['inout', 'inout', 'inout'],
  update: ['inout', 'inout'],
  deparse: ['none', 'in'],
};

const v1modelVersions = [20180101n, 20200408n];

/** Checks a program and inlines it into the six stages of its V1Switch. */
export function lowerProgram(
  declarations: readonly ast.Declaration[],
  start: SourceLine,
): LoweredProgram {
  const lowering = new Lowering();
  const scope = new Scope();
  const at = declarations.findLast((node) => 'name' in node && node.name === 'main')?.at ?? start;
  let program: LoweredProgram | undefined;
  try {
    for (const declaration of declarations) declare(lowering, scope, declaration);
    lowering.attempt(() => (program = lowerSwitch(lowering, scope, at)));
  } catch (error) {
    if (!(error instanceof CompilationAborted)) throw error;
  }
  if (!program || lowering.diagnostics.length > 0) throw new CompileError(lowering.diagnostics);
  return program;
}

function lowerSwitch(lowering: Lowering, scope: Scope, at: SourceLine): LoweredProgram {
  const blocks = findBlocks(scope, at);
  const version = scope.find('__v1model_version');
  const [oldest, newest] = v1modelVersions;
  if (version && (asConstant(version, at) < oldest || asConstant(version, at) > newest)) {
    fail(at, `V1MODEL_VERSION must be from ${oldest} to ${newest}`);
  }
  const recordParameter = (position: number): RecordType => {
    const [parser] = blocks;
    const parameter = parser.node.parameters.at(position);
    const type = parameter && resolveType(lowering, parser.scope, parameter.type);
    return type && isRecord(type)
      ? type
      : fail(at, "V1Switch's parser takes a packet and three structs");
  };
  const standard = lowering.allocate(recordParameter(3));
  const metadata = lowering.allocate(recordParameter(2));
  const metadataEnd = lowering.words;
  const headers = lowering.allocate(recordParameter(1));
  lowering.packetEnd = lowering.words;
  lowering.standardMetadata = standard;
  if (recordParameter(3).name !== 'standard_metadata_t') {
    fail(at, "the last parameter of V1Switch's parser must be standard_metadata_t");
  }
  lowering.attempt(() => checkHeadersStruct(recordParameter(1), blocks[0].node.parameters[1].at));

  const packet = (name: string): Value => {
    const type = scope.lookUp(name, at);
    return type.kind === 'externType' ? { kind: 'extern', node: type.node } : type;
  };
  const parameters: Record<Stage, Value[]> = {
    parse: [packet('packet_in'), headers, metadata, standard],
    verify: [headers, metadata],
    ingress: [headers, metadata, standard],
    egress: [headers, metadata, standard],
    update: [headers, metadata],
    deparse: [packet('packet_out'), headers],
  };
  const stages = blocks.map((block, position) => {
    const stage = stageOrder[position];
    return [stage, lowerStage(lowering, stage, block, parameters[stage])];
  });
  // A direct meter's read() may be among the statements that were refused.
  for (const extern of lowering.diagnostics.length === 0 ? lowering.externs : []) {
    lowering.attempt(() => checkDirectResource(lowering, extern));
  }

  return {
    stages: Object.fromEntries(stages) as LoweredProgram['stages'],
    stateWords: lowering.words,
    metadataEnd,
    packetEnd: lowering.packetEnd,
    standardMetadata: new Map(
      recordParameter(3).fields.map((field) => [field.name, (standard.bit + field.offset) / 32]),
    ),
    fieldLists: collectFieldLists(lowering, scope, metadata, new Map()),
    emittedBytes: lowering.emittedBytes,
    errors: [...lowering.errorType.members.keys()],
    tables: lowering.tables,
    actions: [...lowering.actions],
    externs: lowering.externs,
    controllerHeaders: lowering.controllerHeaders,
    enums: Object.fromEntries(lowering.enums),
  };
}

function findBlocks(scope: Scope, at: SourceLine): BlockInstance[] {
  if (!scope.find('main')) fail(at, 'the program has no `V1Switch(…) main;`');
  const main = scope.lookUp('main', at);
  if (
    main.kind !== 'package' ||
    main.name !== 'V1Switch' ||
    main.blocks.length !== stageOrder.length
  ) {
    unsupported(at, 'a main that is not the V1Switch of <v1model.p4>');
  }
  // Control-plane names start with the type of the top-level block, not with its instance.
  return main.blocks.map((block) =>
    block.kind === 'block'
      ? { ...block, owner: newOwner(block.node.name) }
      : fail(at, 'V1Switch takes a parser and five controls'),
  );
}

function lowerStage(
  lowering: Lowering,
  stage: Stage,
  block: BlockInstance,
  values: Value[],
): Statement[] {
  const { name, parameters, at } = block.node;
  lowering.stage = stage;
  const lower = (): void => {
    if (parameters.length !== values.length)
      fail(at, `${name} must take ${values.length} parameters`);
    parameters.forEach((parameter, position) => {
      const expected = directions[stage][position];
      if (parameter.direction === expected) return;
      const how = expected === 'none' ? 'without a direction' : `as ${expected}`;
      fail(parameter.at, `${name} must take ${parameter.name} ${how}`);
    });
    lowering.block((label) => {
      lowering.exitLabel = label;
      applyBlock(lowering, block, values, at);
    });
  };
  lowering.applications.clear();
  const [statements] = lowering.capture(() => lowering.attempt(lower));
  checkTableOrder(lowering, statements);
  return statements;
}

function collectFieldLists(
  lowering: Lowering,
  scope: Scope,
  record: Place,
  lists: Map<number, number[]>,
): Map<number, number[]> {
  for (const field of record.type.kind === 'struct' ? record.type.fields : []) {
    const place = fieldPlace(record, field);
    for (const node of annotationArguments(field.annotations, 'field_list')) {
      const index = evaluateCount(lowering, scope, node, 'a field list', 255);
      const words = Array.from(
        { length: layoutOf(field.type).words },
        (_, word) => place.bit / 32 + word,
      );
      lowering.charge(words.length);
      const list = getOrCreate(lists, index, () => []);
      for (const word of words) list.push(word);
    }
    collectFieldLists(lowering, scope, place, lists);
  }
  return lists;
}
