// Where each framework starts its browser code and its server code.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { objectIn, type Package } from '../packages.js';

/** Patterns are for paths from the package's folder. */
export interface Framework {
  readonly name: string;
  /** Any of these dependencies or configs tells it. */
  readonly packages: readonly string[];
  readonly config?: string;
  /** Files that tell it where no dependency is named. */
  readonly signs?: readonly string[];
  readonly browser?: RegExp;
  /** Modules whose exports components use without importing them. */
  readonly autoImported?: RegExp;
  readonly server?: RegExp;
  /** What it keeps out of the browser, whoever imports it. */
  readonly serverOnly?: RegExp;
  /** The exports that it strips from a browser entry, with all that only they use. */
  readonly stripped?: readonly string[];
  /** For one with no server side: where its source is, should no entry be found. */
  readonly wholly?: RegExp;
}

const DOT_SERVER = /(^|\/)\.server\/|\.server\.\w+$/;
const SOURCE = /^src\/(?!(.*\/)?(server|backend|functions|scripts?|node|cli)[/.])/;

/** The first that fits decides. */
const FRAMEWORKS: readonly Framework[] = [
  {
    name: 'Next.js',
    packages: ['next'],
    config: 'next.config',
    signs: ['app/layout', 'app/page', 'pages/_app', 'pages/index', 'src/app/layout', 'src/app/page', 'src/pages/_app'],
    browser: /^(src\/)?(pages\/(?!api\/|_document\.|_middleware\.)|instrumentation-client\.)/,
    server:
      /^(src\/)?(app\/(.*\/)?(page|layout|template|route|default|sitemap)\.\w+$|pages\/api\/|(middleware|proxy)\.)/,
    stripped: ['getServerSideProps', 'getStaticProps', 'getStaticPaths'],
  },
  {
    name: 'Nuxt',
    packages: ['nuxt', 'nuxt3', '@nuxtjs/supabase'],
    config: 'nuxt.config',
    autoImported: /^(app\/|src\/)?(shared\/)?utils\//,
    browser: /^(app\/|src\/)?(plugins|composables|middleware|stores)\//,
    server: /^server\//,
    serverOnly: /\.server\.\w+$|(^|\/)components\/islands\/|^server\//,
  },
  {
    name: 'SvelteKit',
    packages: ['@sveltejs/kit'],
    signs: ['src/routes/+page', 'src/routes/+layout'],
    browser: /^src\/(routes\/(.*\/)?\+(page|layout)\.[jt]s$|hooks(\.client)?\.[jt]s$|service-worker[./])/,
    server: /^src\/(routes\/(.*\/)?\+((page|layout)\.)?server\.[jt]s$|hooks\.server\.)/,
    serverOnly: /^src\/lib\/server\/|\.(server|remote)\.\w+$/,
  },
  {
    name: 'Astro',
    packages: ['astro'],
    config: 'astro.config',
    server: /^src\/pages\/.*\.[jt]s$/,
    serverOnly: /^src\/actions[/.]/,
  },
  {
    name: 'Remix',
    packages: ['@remix-run/react', '@remix-run/node', '@remix-run/dev', '@react-router/dev'],
    config: 'remix.config',
    signs: ['app/root'],
    browser: /^app\/(root\.|entry\.client\.|routes\/([^/]+$|.*\.[jt]sx$|.*\/route\.\w+$))/,
    server: DOT_SERVER,
    serverOnly: DOT_SERVER,
    stripped: ['loader', 'action', 'headers', 'middleware', 'unstable_middleware'],
  },
  {
    name: 'TanStack Start',
    packages: ['@tanstack/react-start', '@tanstack/solid-start', '@tanstack/start'],
    browser: /^(src|app)\/(routes\/.*\.[jt]sx$|(router|client)\.[jt]sx?$)/,
    serverOnly: DOT_SERVER,
  },
  { name: 'SolidStart', packages: ['@solidjs/start'], browser: /^src\/(routes\/.*|app|entry-client)\.[jt]sx$/ },
  {
    name: 'Gatsby',
    packages: ['gatsby'],
    browser: /^(src\/(pages|templates)\/|gatsby-browser\.)/,
    stripped: ['getServerData'],
  },
  {
    name: 'Expo',
    packages: ['expo', 'expo-router', 'react-native'],
    signs: ['app/_layout', 'metro.config'],
    browser: /^((src\/)?(App|index)(\.\w+)?\.[jt]sx?$|(src\/)?app\/(?!.*\+(api|html|middleware)\.))/,
    serverOnly: /\+(api|middleware)\.\w+$/,
    stripped: ['loader', 'generateStaticParams'],
    wholly: /^(src\/)?(lib|utils|components|screens|hooks|services)\//,
  },
  { name: 'Create React App', packages: ['react-scripts'], browser: /^src\/index\.\w+$/, wholly: SOURCE },
  { name: 'Vue CLI', packages: ['@vue/cli-service'], browser: /^src\/main\.\w+$/, wholly: SOURCE },
  { name: 'Angular', packages: ['@angular/core'], browser: /^src\/main\.ts$/ },
];

/** Its entries are what its HTML loads. */
const VITE: Framework = { name: 'Vite', packages: ['vite'], config: 'vite.config', wholly: SOURCE };
const VIEW_LIBRARIES = ['react-dom', 'react', 'vue', 'svelte', 'solid-js', 'preact', 'lit'];

const known = new WeakMap<Package, Framework | undefined>();

export function frameworkOf(owner: Package): Framework | undefined {
  if (!known.has(owner)) known.set(owner, detect(owner));
  return known.get(owner);
}

function detect({ folder, dependencies, manifest }: Package): Framework | undefined {
  const has = (name: string) => existsSync(join(folder, name));
  const isConfigured = ({ config }: Framework) =>
    config !== undefined && ['js', 'ts', 'mjs', 'mts', 'cjs'].some((ending) => has(`${config}.${ending}`));
  const isNamed = ({ packages }: Framework) => packages.some((name) => dependencies.has(name));
  // A library may depend on a framework, but it is entered through its exports.
  if ('exports' in manifest && !has('index.html')) return FRAMEWORKS.find(isConfigured);
  const isSigned = ({ signs = [] }: Framework) =>
    signs.some((sign) => ['tsx', 'jsx', 'js', 'svelte'].some((ending) => has(`${sign}.${ending}`)));
  const found =
    FRAMEWORKS.find(isConfigured) ??
    FRAMEWORKS.find(isNamed) ??
    (dependencies.size === 0 ? FRAMEWORKS.find(isSigned) : undefined);
  if (found && !(isConfigured(VITE) && has('index.html') && found.config && !isConfigured(found))) return found;
  // Servers have Vite too, for their tests.
  const isRun = Object.values(objectIn(manifest.scripts)).some((each) => /\bvite( |$)/.test(String(each)));
  const isViewed = has('index.html') || VIEW_LIBRARIES.some((name) => dependencies.has(name));
  return isRun || ((isNamed(VITE) || isConfigured(VITE)) && isViewed) ? VITE : undefined;
}
