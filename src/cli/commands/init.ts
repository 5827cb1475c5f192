import { printable } from '../../../reporters/printable.js';
import { setUp } from '../../engine/workflow/init.js';
import type { Arguments } from '../arguments.js';
import { inputOf } from '../input.js';
import { write } from '../io.js';

const NEXT = `The hook and the workflow run the safegres-lint that the project has installed, so add it as a
development dependency. A hook runs once its manager is set up, as by: pre-commit install
To start from today's findings, run: safegres-lint --update-baseline`;

export async function run(args: Arguments): Promise<number> {
  const { projects, steps } = await setUp(await inputOf(args));
  const lines = [
    ...projects.map(({ path, layout }) => `Found ${path} (${layout}).`),
    ...steps.map(({ file, isWritten, addition }) =>
      isWritten
        ? `Wrote ${file}.`
        : `Left ${file} as it is.${addition ? ` If it lacks this, add it:\n\n${addition}` : ''}`,
    ),
  ];
  write(`${printable([...lines, '', NEXT].join('\n'))}\n`, undefined);
  return 0;
}
