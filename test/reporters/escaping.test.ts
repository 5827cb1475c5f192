import { describe, expect, it } from 'vitest';
import { printable } from '../../reporters/index.js';
import { finding, FULL_FINDING, locate, render, runOf } from './runs.js';

const NAME = 'x\x1b[2J\x07\x7f\x9b\x85\u202e\u2066\u2028\u{e0041}##[error]y\r::error::a\n::error::b\n\n \t::error::c';
const RAW = /[^\P{Cc}\n\t]|[\p{Cf}\u2028]|##\[/u;
const COMMAND = /^\s*::.*/gm;

function runWith(name: string) {
  const sql = `create table "${name}" ();`;
  const location = locate(name, sql, name);
  const subject = { kind: 'table', schema: name, name } as const;
  const text = { message: name, help: `${name}\n\n${name}`, related: [{ message: name, location }] };
  const findings = Array.from({ length: 8 }, (_, index) =>
    finding({ ...text, subject, severity: 'warning', location: index % 2 ? location : null }),
  );
  const diagnostics = findings.map((each) => ({ code: 'unknown-object', message: name, location: each.location }));
  const project = { path: name, layout: 'file', platform: 'postgres', files: 1 } as const;
  return runOf({ findings, diagnostics, projects: [project, project] }, sql);
}

describe.each([NAME, '::error::a', `${'x'.repeat(99)} ::error::a`])('the name %j', (name) => {
  it.each(['text', 'json', 'sarif'] as const)('stays text in %s', (format) => {
    const output = render(format, runWith(name));
    expect(output).not.toMatch(RAW);
    expect(output.match(COMMAND)).toBeNull();
    expect(output).toMatch(/\n$/);
  });

  it('adds no command to annotations', () => {
    const output = render('github', runWith(name));
    expect(output).not.toMatch(RAW);
    expect(output.match(COMMAND)?.map((line) => line.split(' ')[0])).toEqual([
      ...Array<string>(8).fill('::warning'),
      ...Array<string>(8).fill('::notice'),
    ]);
  });

  it('comes back whole from JSON', () => {
    expect(JSON.parse(render('json', runWith(name)))).toEqual(runWith(name).report);
  });
});

it('keeps SQL valid when a line of it begins with a cast', () => {
  const findings = [{ ...FULL_FINDING, help: 'Cast it.\n\nselect id\n\t::text;' }];
  expect(render('text', runOf({ findings }))).toContain('    select id\n    \t/**/::text;\n');
});

describe('printable', () => {
  it('keeps line breaks and escapes the rest', () => {
    expect(printable('a\x1b é\n ::b ##[c]')).toBe('a\\u001b é\n \\u003a:b ##\\u005bc]');
  });

  it('hides secrets', () => {
    expect(printable('No such path: postgres://app:abc@db/app')).toBe('No such path: postgres://app:***@db/app');
  });
});
