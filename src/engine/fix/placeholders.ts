import type { Config } from '../../config/config.js';
import { fillPlaceholders, standInFor } from '../../sql/placeholders.js';
import { placeholdersOf, type ReplayedDatabase } from '../database.js';

/** What replay put for each placeholder that a history uses. It may be something else wherever the history is applied. */
export function placeholdersUsedBy(
  { project, files, diagnostics }: ReplayedDatabase,
  config: Config,
): Map<string, string> {
  const known = placeholdersOf(project, config);
  const used = new Map<string, string>();
  const { placeholderStyle: style } = project;
  // psql's `:name` also stands in valid SQL, as in `a[1:n]`, so there only what replay filled in counts.
  const filled = diagnostics.flatMap(({ code, at }) =>
    code === 'assumed-input' && at ? at.file.text.slice(at.start, at.end) : [],
  );
  const note = (text: string, counts: (name: string) => boolean) =>
    fillPlaceholders(text, style, (name) => {
      if (counts(name)) used.set(name, known.get(name) ?? standInFor(name));
      return '';
    });
  for (const text of filled) note(text, () => true);
  if (style !== 'psql' || known.size > 0)
    for (const { text } of files) note(text, (name) => style !== 'psql' || known.has(name));
  return used;
}
