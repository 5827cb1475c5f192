import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import type { Run } from '../../src/engine/report.js';
import { finding, FULL_FINDING, locate, render, runOf, SQL } from './runs.js';

// The official schema is written in draft 4, which only the older ajv beside it reads.
const require = createRequire(createRequire(import.meta.url).resolve('@microsoft/jest-sarif'));
const Ajv = require('ajv');
const ajv = new Ajv({ schemaId: 'auto', allErrors: true, format: 'full' });
ajv.addMetaSchema(require('ajv/lib/refs/json-schema-draft-04.json'));
const validate = ajv.compile(require('./schemas/sarif-2.1.0-rtm.5.json'));

function validRun(run: Run, pathPrefix = '') {
  const log = JSON.parse(render('sarif', run, { pathPrefix }));
  validate(log);
  expect(validate.errors).toBeNull();
  return log.runs[0];
}

describe('sarif', () => {
  it('is checked by a schema that can fail', () => {
    expect(validate({ version: '2.1.0', runs: [{ tool: {} }] })).toBe(false);
  });

  it('has an empty list of results for a clean run', () => {
    expect(validRun(runOf({})).results).toEqual([]);
  });

  it('gives GitHub what it needs of a result', () => {
    expect(validRun(runOf({ findings: [FULL_FINDING] })).results).toMatchObject([
      {
        ruleId: 'unbound-membership',
        ruleIndex: 0,
        level: 'error',
        message: {
          text: `${FULL_FINDING.message}\n\n[is_member() never looks at the org.](1)\n\n${FULL_FINDING.help}`,
        },
        locations: [{ physicalLocation: { region: { startLine: 4, startColumn: 10, endLine: 4, endColumn: 21 } } }],
        relatedLocations: [{ id: 1, physicalLocation: { region: { startLine: 2 } } }],
        partialFingerprints: { primaryLocationLineHash: '0123456789abcdef' },
      },
    ]);
  });

  it('describes every rule that has a result', () => {
    const { tool, results } = validRun(runOf({ findings: [finding({ rule: 'other', severity: 'info' })] }));
    const [known, other] = tool.driver.rules;
    expect(known.fullDescription.text).toHaveLength(1024);
    expect(known.properties).toEqual({ tags: ['security'], 'security-severity': '8.0' });
    expect(other).toMatchObject({ id: 'other', shortDescription: { text: 'other' } });
    expect(results).toMatchObject([{ ruleIndex: 1, level: 'note' }]);
  });

  it.each([
    ['apps/web/', '../db/1.sql', 'apps/db/1.sql'],
    ['', './a b/é#?%:[1].sql', 'a%20b/%C3%A9%23%3F%25%3A%5B1%5D.sql'],
    ['', '\ud800.sql', '%EF%BF%BD.sql'],
    ['apps/', 'D:/db/1.sql', 'file:///D:/db/1.sql'],
    ['apps/', '/db/1.sql', 'file:///db/1.sql'],
  ])('writes %j and %j as a URI', (prefix, file, uri) => {
    const { results } = validRun(runOf({ findings: [finding({ location: locate('using', SQL, file) })] }), prefix);
    expect(results[0].locations[0].physicalLocation.artifactLocation.uri).toBe(uri);
  });

  it('gives a finding with no location a stand-in', () => {
    const findings = [finding({ location: null })];
    const placeIn = (run: Run) => validRun(run).results[0].locations[0].physicalLocation;
    expect(placeIn(runOf({ findings }))).toMatchObject({ artifactLocation: { uri: 'migrations' } });
    expect(placeIn(runOf({ findings, projects: [] }))).toMatchObject({ artifactLocation: { uri: 'database' } });
  });

  it('keeps links and placeholders in names as text', () => {
    const { results } = validRun(runOf({ findings: [finding({ message: '\\[a](1) {0}' })] }));
    expect(results[0].message.text).toBe('\\\\\\[a\\](1) {{0}}');
  });

  it('turns diagnostics into notifications', () => {
    const diagnostics = [
      { code: 'unevaluated-sql', message: 'Dynamic SQL.', location: locate('select') },
      { code: 'assumed-input', message: 'Assumed Supabase.', location: null },
    ];
    expect(validRun(runOf({ diagnostics })).invocations[0].toolExecutionNotifications).toMatchObject([
      { descriptor: { id: 'unevaluated-sql' }, level: 'warning', locations: [{}] },
      { descriptor: { id: 'assumed-input' }, level: 'note', message: { text: 'Assumed Supabase.' } },
    ]);
  });

  it('keeps the worst 25,000 results and says so', () => {
    const findings = [finding(), ...Array.from({ length: 25_001 }, () => finding({ severity: 'info' }))];
    const { results, invocations } = validRun(runOf({ findings }));
    expect(results).toHaveLength(25_000);
    expect(results[0].level).toBe('error');
    expect(invocations[0].toolExecutionNotifications[0].message.text).toContain('the last 2 findings');
  });
});
