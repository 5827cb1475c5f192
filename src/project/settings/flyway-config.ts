import { basename, dirname, resolve } from 'node:path';
import { parse } from 'smol-toml';
import type { Disk } from '../disk.js';
import type { Settings } from '../history.js';
import { findUpwards, isFolder } from '../paths.js';
import { commaList, entriesAt, isTable, textAt } from './values.js';

export interface FlywayConfig {
  /** The folders among its locations. */
  readonly locations: readonly string[];
  readonly dialect: string | undefined;
  readonly settings: Settings;
}

type Properties = ReadonlyMap<string, string>;

const NAMES = ['flyway.toml', 'flyway.conf', 'conf/flyway.toml', 'conf/flyway.conf'];
const PLACEHOLDER = 'placeholders.';
const DATABASE_IN_URL = /^jdbc:(postgresql|mysql|mariadb|sqlite|sqlserver|oracle|db2|snowflake|clickhouse)\b/;

/** The nearest Flyway settings in or above a folder. */
export function flywayConfigFor(folder: string, disk: Disk): FlywayConfig {
  const none = { locations: [], dialect: undefined, settings: { placeholderStyle: 'flyway' } } as const;
  const path = findUpwards(folder, NAMES);
  if (path === undefined) return none;
  const { text } = disk.file(path);
  const written = path.endsWith('.toml') ? propertiesOfToml(text) : propertiesOfConf(text);
  if (!written) {
    const message = `${disk.shown(path)}: not valid TOML, so its locations, placeholders and schemas are unknown.`;
    return { ...none, settings: { ...none.settings, diagnostics: [{ code: 'ignored-input', message }] } };
  }
  // `${NAME}` in a value comes from the environment, which is not read.
  const properties = new Map([...written].filter(([, value]) => !value.includes('${')));
  return {
    locations: locationsOf(properties, dirname(path)),
    dialect: DATABASE_IN_URL.exec(written.get('url') ?? '')?.[1],
    settings: settingsOf(properties),
  };
}

function settingsOf(properties: Properties): Settings {
  const schema = properties.get('defaultSchema') || commaList(properties.get('schemas'))[0];
  const placeholders = new Map<string, string>(schema ? [['flyway:defaultSchema', schema]] : []);
  for (const [key, value] of properties)
    if (key.startsWith(PLACEHOLDER)) placeholders.set(key.slice(PLACEHOLDER.length), value);
  return {
    placeholders,
    placeholderStyle: properties.get('placeholderReplacement') === 'false' ? 'psql' : 'flyway',
    // Flyway puts its schema before the connection's own path.
    searchPath: schema ? [...new Set([schema, '$user', 'public'])] : undefined,
  };
}

/** Locations count from where Flyway is run: beside its settings, or above their conf folder. */
function locationsOf(properties: Properties, home: string): string[] {
  const starts = basename(home) === 'conf' ? [dirname(home), home] : [home];
  return commaList(properties.get('locations'))
    .flatMap((location) => /^filesystem:(.+)/.exec(location)?.[1] ?? [])
    .flatMap((location) => starts.map((start) => resolve(start, location)).find(isFolder) ?? []);
}

function propertiesOfConf(text: string): Properties {
  const lines = text.replace(/\\\r?\n\s*/g, '').matchAll(/^[ \t]*flyway\.([^\s=:]+)[ \t]*[=:](.*)/gm);
  return new Map(Array.from(lines, ([, key = '', value = '']) => [key, value.trim()]));
}

/** The `[flyway]` table and the chosen environment, spelled as flyway.conf would. */
function propertiesOfToml(text: string): Properties | undefined {
  let toml: unknown;
  try {
    toml = parse(text);
  } catch {
    return undefined;
  }
  const environment = textAt(toml, 'flyway', 'environment') ?? 'default';
  const tables = [['flyway'], ['environments', environment], ['environments', environment, 'flyway']];
  return new Map(tables.flatMap((keys) => entriesAt(toml, ...keys).flatMap(([key, value]) => flatten(key, value))));
}

function flatten(key: string, value: unknown): [string, string][] {
  if (Array.isArray(value)) return [[key, value.filter((item) => typeof item === 'string').join(',')]];
  if (!isTable(value)) return [[key, String(value)]];
  return Object.entries(value).flatMap(([inner, item]) => flatten(`${key}.${inner}`, item));
}
