import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import ts from 'typescript';
import { expect, it } from 'vitest';
import schema from '../../config.schema.json' with { type: 'json' };
import { configOf } from '../../src/config/load.js';

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const types = ts.createSourceFile('config.ts', read('src/config/config.ts'), ts.ScriptTarget.Latest, true);

const membersOf = (name: string) =>
  types.statements
    .filter(ts.isInterfaceDeclaration)
    .flatMap((declaration) =>
      declaration.name.text === name ? declaration.members.filter(ts.isPropertySignature) : [],
    );

interface ObjectSchema {
  properties: Record<string, { description: string; enum?: string[] }>;
  required?: string[];
  additionalProperties: boolean;
}

it('is a valid JSON Schema', () => {
  expect(new Ajv().validateSchema(schema)).toBe(true);
});

it.each<[string, ObjectSchema]>([
  ['Config', schema],
  ['TenancyConfig', schema.properties.tenancy],
  ['MembershipConfig', schema.properties.tenancy.properties.memberships.items],
  ['AcceptedFinding', schema.properties.accept.items],
])('agrees with the type %s', (name, { properties, required = [], additionalProperties }) => {
  const declared = membersOf(name).map((member) => ({
    key: member.name.getText(),
    required: !member.questionToken,
    choices: member.type?.getText().match(/(?<=')\w+(?=')/g) ?? undefined,
  }));
  const described = Object.entries(properties).filter(([key]) => key !== '$schema');
  expect(described.map(([key, value]) => ({ key, required: required.includes(key), choices: value.enum }))).toEqual(
    declared,
  );
  expect(additionalProperties).toBe(false);
  for (const [key, { description }] of described) {
    expect(description).toMatch(/\.$/);
    expect(read('docs/configuration.md')).toMatch(new RegExp(`[\`.]${key}\``));
  }
});

it('accepts the examples in the docs', async () => {
  const examples = read('docs/configuration.md').match(/(?<=```json\n)[^`]+/g) ?? [];
  expect(examples.length).toBeGreaterThan(0);
  for (const example of examples) await expect(configOf(JSON.parse(example), '.')).resolves.toBeDefined();
});
