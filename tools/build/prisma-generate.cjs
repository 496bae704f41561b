// Runs `prisma generate` for each schema named. Loading Prisma's CLI takes ten times as long as
// generating a client, so one process runs it again and again. A failure ends the process.
const { once } = require('node:events');

const cli = require.resolve('prisma/package.json').replace('package.json', 'build/cli.js');

async function generate(schemas) {
  for (const schema of schemas) {
    process.argv = [process.execPath, cli, 'generate', '--no-hints', '--schema', schema];
    require.cache[cli] = undefined;
    require(cli);
    await once(process, 'beforeExit');
  }
}

void generate(process.argv.slice(2));
