// The scripts in Vue, Svelte, Astro and HTML files.

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface ScriptTag extends Range {
  readonly src: string | undefined;
  readonly lang: string | undefined;
  /** Where the tag itself is. */
  readonly tag: Range;
}

const COMMENT_OR_SCRIPT = /<!--[^]*?(?:-->|$)|<script(?=[\s>])((?:"[^"]*"|'[^']*'|[^>"'])*)>/gi;
const CODE_TYPE = /^(module|(text|application)\/(javascript|typescript|babel))$/i;

export const isMarkup = (path: string): boolean => /\.(vue|svelte|astro|html?)$/.test(path);

/** What an Astro component runs on the server. */
export function frontmatterOf(path: string, text: string): Range | undefined {
  const [start, end] = (path.endsWith('.astro') && /^\s*---([^]*?)^---/dm.exec(text)?.indices?.[1]) || [];
  return start === undefined || end === undefined ? undefined : { start, end };
}

export function scriptTagsIn(path: string, text: string): ScriptTag[] {
  const tags: ScriptTag[] = [];
  const opening = new RegExp(COMMENT_OR_SCRIPT);
  const closing = /<\/script\s*>|$/gi;
  opening.lastIndex = frontmatterOf(path, text)?.end ?? 0;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const [whole, attributes] = match;
    if (attributes === undefined) continue;
    const attribute = (name: string) => new RegExp(`\\s${name}\\s*=\\s*["']?([^"'\\s]+)`, 'i').exec(attributes)?.[1];
    const start = (closing.lastIndex = match.index + whole.length);
    const end = (opening.lastIndex = attributes.endsWith('/') ? start : (closing.exec(text)?.index ?? start));
    if (CODE_TYPE.test(attribute('type') ?? 'module'))
      tags.push({
        start,
        end,
        src: attribute('src'),
        lang: attribute('lang'),
        tag: { start: match.index, end: start },
      });
  }
  return tags;
}

/** The text with all but its scripts blanked, so that offsets hold. */
export function codeIn(path: string, text: string): { readonly code: string; readonly lang: 'ts' | 'tsx' } {
  const tags = scriptTagsIn(path, text);
  const frontmatter = frontmatterOf(path, text);
  let code = '';
  for (const { start, end } of [...(frontmatter ? [frontmatter] : []), ...tags]) {
    // The line break ends a comment, and the semicolon a statement.
    code = (code ? `${code}\n;` : '').padEnd(start).slice(0, start) + text.slice(start, end);
  }
  return { code, lang: tags.some(({ lang }) => lang?.endsWith('sx')) || /\.html?$/.test(path) ? 'tsx' : 'ts' };
}
