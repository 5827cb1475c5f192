// Starts one real Postgres for the whole test run, with a template database that stands in for Supabase.
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { supabaseSql } from '../../src/supabase/platform.js';
import { clusterOf } from './cluster.js';

export const TEMPLATE = 'supabase';

export default async function setup({ provide }) {
  const port = await freePort();
  const databaseDir = join(tmpdir(), `safegres-lint-postgres-${process.pid}-${port}`);
  const settings = ['search_path="$user",public,extensions'];
  const server = await clusterOf({ databaseDir, port, password: 'postgres', settings });
  await server.initialise();
  await server.start();
  const admin = server.client('postgres');
  await admin.connect();
  await admin.query(`create database ${TEMPLATE}`);
  await admin.end();

  // The server lacks Supabase's extensions, and its first superuser cannot step down.
  const lines = supabaseSql({ autoExposeNewTables: true }).split('\n');
  const template = server.client(TEMPLATE);
  await template.connect();
  await template.query(lines.filter((line) => !/^create extension|nosuperuser/.test(line)).join('\n'));
  await template.end();
  provide('postgresPort', port);
  return () => server.stop();
}

function freePort() {
  return new Promise((resolve) => {
    const probe = createServer().listen(0, '127.0.0.1', () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });
}
