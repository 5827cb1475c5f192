import { expect, test } from 'vitest';
import { replaySql } from './support.js';

test('objects are listed in order of creation, as a live database lists them', async () => {
  const { catalog } = await replaySql(`
    create schema s; create table s.a (); create table b (); create table c (); alter table b rename to d;
    create function f() returns int return 1; create function g() returns int return 1; alter function f rename to h;`);
  const own = [...catalog.tables(), ...catalog.routines()].filter(({ origin }) => origin === 'project');
  expect(own.map(({ name }) => name)).toEqual(['a', 'd', 'c', 'h', 'g']);
});
