import { type Command, Option } from 'commander';

const programHelp = 'a P4-16 program for v1model';

const includeOption = (): Option =>
  new Option('-I, --include <dir>', 'look for included files here too; may be repeated').argParser(
    (folder, earlier: string[] | undefined) => [...(earlier ?? []), folder],
  );

export function command(program: Command): void {
  const p4 = program.command('p4').description('Work with P4 programs');

  p4.command('build')
    .description(
      'Write the P4Info and device config that a P4Runtime client loads on the embedded switch',
    )
    .argument('<program>', programHelp)
    .addOption(includeOption())
    .option('-o, --out <dir>', 'the folder to write to', '.')
    .addHelpText('after', '\nExits 2 if the program does not compile.')
    .action(async (programPath: string, options) => {
      const { buildProgram } = await import('./p4/build-program.js');
      process.exitCode = await buildProgram(programPath, options);
    });

  p4.command('test')
    .description('Run an STF script against a P4 program on the embedded switch')
    .argument('<program>', programHelp)
    .argument('<script>', 'an STF script: table entries, packets in, packets expected')
    .addOption(includeOption())
    .addHelpText(
      'after',
      '\nExits 0 if it passes, 1 if it fails, 2 if the program does not compile.',
    )
    .action(async (programPath: string, scriptPath: string, options) => {
      const { testProgram } = await import('./p4/test-program.js');
      process.exitCode = await testProgram(programPath, scriptPath, options);
    });
}
