import { v1 } from '@fixp/api';

const Kind = v1.TraceExitKind;

export function traceLines(trace: v1.TraceResponse, verbose: boolean): string[] {
  const steps = trace.hops.flatMap((hop) => hop.steps);
  const widthOf = (text: (step: v1.TraceStep) => string): number =>
    steps.reduce((max, step) => Math.max(max, text(step).length), 0);
  const [tableWidth, actionWidth] = [widthOf(tableOf), widthOf(actionOf)];
  const stepLines = (step: v1.TraceStep, index: number, all: v1.TraceStep[]): string[] => [
    ...(stageOf(step) === (index > 0 && stageOf(all[index - 1])) ? [] : [`  ${stageOf(step)}`]),
    `    ${step.hit ? 'hit ' : 'miss'}  ${tableOf(step).padEnd(tableWidth)}  ` +
      `${actionOf(step).padEnd(actionWidth)}  ${step.source}`,
    ...(verbose ? [...valueLines('key', step.keys), ...valueLines('gives', step.parameters)] : []),
  ];
  const lines = [
    ...(trace.explanation ? [`${trace.architecture}: ${trace.explanation}`] : []),
    ...trace.routes.map(
      ({ destination, member, port }) => `  ${destination}${member && ` at ${member} on ${port}`}`,
    ),
    ...trace.hops.flatMap((hop) => [
      '',
      `${hop.switch}, in by ${hop.port}`,
      ...(hop.parserError ? [`  The parser stopped at ${hop.parserError}`] : []),
      ...hop.steps.flatMap(stepLines),
      ...hop.exits.map((exit) => `  => ${describeExit(exit, trace.architecture)}`),
      ...(hop.problem ? [`  => ${hop.problem}`] : []),
    ]),
    ...(trace.truncated ? ['', `The trace stops after ${trace.hops.length} hops.`] : []),
  ];
  return lines[0] === '' ? lines.slice(1) : lines;
}

function tableOf({ table }: v1.TraceStep): string {
  return table.slice(table.indexOf('.') + 1);
}

function actionOf({ action }: v1.TraceStep): string {
  return action.slice(action.lastIndexOf('.') + 1);
}

function stageOf({ egressPort, pass }: v1.TraceStep): string {
  const egress = egressPort.endsWith('/509') ? 'egress, to recirculate' : `egress to ${egressPort}`;
  return `${egressPort ? egress : 'ingress'}${pass > 1 ? `, pass ${pass}` : ''}`;
}

function valueLines(label: string, values: v1.TraceValue[]): string[] {
  const text = values.map(({ name, value }) => `${name}=${value}`).join(' ');
  return text ? [`            ${label} ${text}`] : [];
}

function describeExit(exit: v1.TraceExit, architecture: string): string {
  const onPort = exit.port && ` on ${exit.port}`;
  switch (exit.kind) {
    case Kind.TRACE_EXIT_KIND_LINK:
      return `Over the link from ${exit.port} to ${exit.farPort}`;
    case Kind.TRACE_EXIT_KIND_MEMBER:
      return `Delivered to ${exit.member || 'an unlisted member'}${onPort}`;
    case Kind.TRACE_EXIT_KIND_HELPER:
      return `Handed to the ${architecture} helper${onPort}`;
    case Kind.TRACE_EXIT_KIND_PLANE:
      return `Handed to the ${architecture ? `${architecture} plane` : 'fabric'}`;
    default:
      return `Dropped${onPort} as ${exit.reason}: ${exit.description}`;
  }
}
