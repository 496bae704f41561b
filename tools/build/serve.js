// `nx serve APP`: runs a service from the checkout, in place of the one that `fixp up` started.
import { runTypeScript } from './run-typescript.js';

const { serve } = await runTypeScript('tools/build/src/serve.ts');
await serve(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exit(1);
});
