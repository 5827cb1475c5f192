import { restricts, type TablePolicy } from '../../src/app/rowgate/model.js';
import { appRule, groupedByPlace } from '../app/app-rule.js';
import { listOf } from '../wording.js';
import { gatedTablesFor, subjectFor } from './tables.js';

export const rowgateUngated = appRule({
  id: 'rowgate-ungated',
  level: 'warning',
  category: 'security',
  summary: 'Request code uses ungated(), or the raw connection, on a table that RowGate guards.',
  description:
    "No policy applies there, so the query reaches everyone's rows unless it narrows them itself. Scripts, seeds, migrations, jobs and the policies' own checks are not reported.",
  remedy: 'Use gated(context). Where the query must see all rows, as at sign-in, say so with a suppression comment.',

  *checkApp(app) {
    const { uses, rawSql } = app.rowGate();
    const queries = [
      ...uses.map((use) => ({
        ...use,
        at: use.statementAt,
        policies: [use.policy].filter((each): each is TablePolicy => restricts(each, use.slots)),
      })),
      ...rawSql,
    ].filter(
      ({ gate, isBackground, policies, store }) =>
        gate !== 'gated' && !isBackground && policies.length > 0 && !store.prismaAt,
    );
    for (const group of groupedByPlace(queries, ({ ungatedAt, at }) => ungatedAt ?? at)) {
      const tables = group.flatMap(({ policies }) => policies.map(({ key }) => key));
      const [first] = group;
      if (!first) continue;
      const { store, ungatedAt, at } = first;
      const isElsewhere =
        ungatedAt &&
        (ungatedAt.file !== at.file || at.file.position(at.start).line > at.file.position(ungatedAt.start).line + 1);
      yield {
        subject: subjectFor(tables[0] ?? '', gatedTablesFor(app, store)),
        message: `${ungatedAt ? 'An ungated handle' : 'The raw connection'} is used on ${listOf(tables)}, so no policy keeps the caller from others' rows.`,
        at: ungatedAt ?? at,
        related: [{ message: 'The query is here.', at: isElsewhere ? at : undefined }],
        help: 'Use gated(context). If this must see all rows, say why in a safegres-lint-disable-next-line comment.',
        key: (ungatedAt ?? at).file.path,
      };
    }
  },
});
