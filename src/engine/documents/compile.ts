import { compileDocuments } from '../../safegres/compile/script.js';
import { documentViewOf } from '../../safegres/view.js';
import { InputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import { type Input, readConfig, readDatabases } from '../input.js';
import { locationOf } from '../locations.js';

const MOST_SHOWN = 20;

/** The CREATE POLICY statements of the input's Safegres documents: all of them, or an InputError. */
export async function compile(input: Input): Promise<string> {
  const loaded = await readConfig(input);
  const databases = await readDatabases(input, loaded);
  const documents = databases.flatMap(({ model }) => documentViewOf(model)?.document ?? []);
  const { sql, obstacles } = compileDocuments(documents, loaded.config);
  const unread = databases.flatMap(({ unreadDocuments = [] }) => unreadDocuments);
  const lines = [...unread, ...obstacles].map(({ message, at }) => {
    const place = at?.file.path ? locationOf(at) : undefined;
    return maskSecrets(place ? `${place.file}:${place.line}:${place.column}: ${message}` : message);
  });
  const reasons = [...new Set(lines)];
  if (reasons.length > 0) {
    const more = reasons.length > MOST_SHOWN ? [`and ${reasons.length - MOST_SHOWN} more.`] : [];
    throw new InputError(['Nothing was compiled.', ...reasons.slice(0, MOST_SHOWN), ...more].join('\n'));
  }
  if (sql === '')
    throw new InputError(`No Safegres policy found in ${input.paths.join(', ') || 'the current folder'}.`);
  return sql;
}
