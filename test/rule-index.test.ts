// docs/rules.md is made from the rules' own metadata: `npx vitest run test/rule-index -u` writes it.
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { RULES } from '../rules/index.js';

const PAGE = 'docs/rules.md';
const startsWith =
  (...prefixes) =>
  ({ id }) =>
    prefixes.some((prefix) => id.startsWith(prefix));

/** A rule goes in the last section that takes it. */
const SECTIONS = [
  ['Security', '', () => true],
  ['Correctness', '', ({ category }) => category === 'correctness'],
  ['Speed', '', ({ category }) => category === 'performance'],
  ['Safegres', 'On [Safegres documents](safegres.md), beside the general rules.', startsWith('safegres-')],
  ['App code', 'On [JavaScript and TypeScript](app-code.md).', startsWith('service-role-', 'supabase-', 'rowgate-')],
  ['Strict', 'Off until `--preset strict` is chosen, or they are given a level.', ({ strict }) => strict],
  ['House', 'On once [`house`](house-rules.md) in the config has their names.', ({ isConfigured }) => isConfigured],
  ['Live', 'Only against [a running project](live.md).', ({ needsDatabase }) => needsDatabase],
  ['Proven', 'Only in [`prove`](prove.md).', ({ needsDatabase }) => needsDatabase === 'proof'],
];

test('the index lists every rule', async () => {
  const sections = SECTIONS.map((section) => {
    const [title, remark] = section;
    const rows = RULES.filter((rule) => SECTIONS.findLast(([, , takes]) => takes(rule)) === section).map(
      ({ id, level, summary, strict, fixes }) =>
        `| [\`${id}\`](rules/${id}.md) | ${level}${strict && title !== 'Strict' ? ', strict' : ''} | ${summary} | ${fixes ?? ''} |`,
    );
    return rows.length > 0
      ? [`## ${title}\n`, `${remark}\n`, '| Rule | Up to | Reports | Fix |', '|-|-|-|-|', ...rows, ''].join('\n')
      : '';
  });
  const page = `# Rules

An **error** is certain: data is exposed, or a query fails. A **warning** is probably so, or is slow. **Info** is worth a look. Many
rules grade each finding, and doubt lowers the level. [Precision](precision.md) says how often errors were true, and
[Advisor](advisor.md) how the rules compare with Supabase's. The last column names the rules that [\`fix\`](fix.md) mends: by
default, or with \`--unsafe\`.

${sections.join('\n')}`;
  await expect(await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE })).toMatchFileSnapshot(
    `../${PAGE}`,
  );
});
