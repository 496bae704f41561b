import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Program } from 'typescript';
import { getOrCreate } from '@fixp/util';
import type { Project } from './files.js';

export function lint(projects: Project[]): Promise<void>[] {
  const linter = import('eslint').then(({ ESLint }) => new ESLint());
  return projects.map(async ({ root }) => {
    const eslint = await linter;
    const results = await eslint.lintFiles(root);
    if (results.some(({ errorCount }) => errorCount > 0)) {
      throw new Error(await (await eslint.loadFormatter()).format(results));
    }
  });
}

/** Projects with the same tsconfig.json share one program, so that each file is read once. */
export function typecheck(projects: Project[]): Promise<void>[] {
  const programs = new Map<string, Program>();
  const isIn = (file: string, { root }: Project): boolean => file.startsWith(`${resolve(root)}/`);
  return projects.map(async (project) => {
    const { default: ts } = await import('typescript');
    const ownConfig = `${project.root}/tsconfig.json`;
    const path = resolve(existsSync(ownConfig) ? ownConfig : 'tsconfig.json');
    const program = getOrCreate(programs, path, () => {
      const { config } = ts.readConfigFile(path, ts.sys.readFile);
      const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, dirname(path));
      const wanted = (file: string): boolean => projects.some((other) => isIn(file, other));
      return ts.createProgram(fileNames.filter(wanted), options);
    });
    const problems = program
      .getSourceFiles()
      .filter(({ fileName }) => isIn(fileName, project))
      .flatMap((file) => ts.getPreEmitDiagnostics(program, file));
    if (problems.length > 0) {
      throw new Error(ts.formatDiagnostics(problems, ts.createCompilerHost({})));
    }
  });
}
