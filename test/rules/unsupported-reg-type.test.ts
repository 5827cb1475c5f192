import { expect, test } from 'vitest';
import { levelsOf } from '../support/lint.js';

const RULE = 'unsupported-reg-type';
const STRICT = { preset: 'strict' };

test.each([
  ['create table t (a regproc)', ['warning t']],
  ['create table t (a pg_catalog.regconfig[])', ['warning t']],
  ['create domain d as regoper; create type pair as (x d); create table t (a pair)', ['warning t']],
  [`create materialized view m as select 'english'::regconfig as a`, ['warning m']],
  [`create view v as select 'english'::regconfig as a`, []],
  ['create table t (a regclass, b regtype, c regrole)', []],
  ['create table t (a regproc); alter table t alter a type text', []],
])('%s', async (sql, levels) => expect(await levelsOf(RULE, sql, STRICT)).toEqual(levels));
