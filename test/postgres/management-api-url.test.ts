// Nothing here makes a request.
import { expect, it } from 'vitest';
import { projectOf } from '../../src/postgres/management-api/project.js';
import { REF, TOKEN } from '../support/management-api.js';

const urlOf = (base: string) =>
  projectOf({ ref: REF, env: { SUPABASE_ACCESS_TOKEN: TOKEN, SUPABASE_API_URL: base } }).url;

it.each(['https://api.test/prefix', 'http://localhost:1', 'http://127.0.0.1:1', 'http://[::1]:1'])(
  'accepts the base URL %s',
  (base) => expect(urlOf(`${base}/`)).toBe(`${base}/v1/projects/${REF}`),
);

it.each([
  'http://api.test',
  'http://127.0.0.1.api.test',
  'ftp://localhost',
  'https://u:p@api.test',
  'https://api.test?a',
])('refuses the base URL %s', (base) => expect(() => urlOf(base)).toThrow(/^SUPABASE_API_URL must/));
