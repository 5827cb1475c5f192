import { withRegex } from '../patterns.js';
import { templateOf, type Value } from '../value.js';
import { type BuiltIns, onTexts, strict } from './built-in.js';

export const groupsOf = (match: RegExpExecArray): Value[] =>
  match.length > 1 ? Array.from(match.slice(1), (group?: string) => group ?? null) : [match[0]];

function matchesIn(text: string, pattern: string, flags: string, start = 1): RegExpExecArray[] | undefined {
  return withRegex(pattern, `${flags}g`, (regex) => {
    regex.lastIndex = start - 1;
    return [...text.matchAll(regex)];
  });
}

/** What lies around the matches. */
function gaps(text: string, matches: readonly RegExpExecArray[]): string[] {
  const starts = [0, ...matches.map((match) => match.index + match[0].length)];
  return starts.map((start, place) => text.slice(start, matches[place]?.index));
}

const split = onTexts((text, pattern, flags = '') => {
  const matches = matchesIn(text, pattern, flags);
  return (
    matches &&
    gaps(
      text,
      matches.filter((match) => match[0] !== '' || (match.index > 0 && match.index < text.length)),
    )
  );
});

const replace = strict(([subject = '', pattern = '', replacement = '', ...options]) => {
  const text = templateOf(subject);
  const flags = options.find((option) => typeof option === 'string') ?? '';
  const [start, nth = flags.includes('g') ? 0 : 1] = options.filter((option) => typeof option === 'number');
  const matches = matchesIn(text, templateOf(pattern), flags, start)?.filter(
    (_, place) => nth === 0 || place === nth - 1,
  );
  const filled = (match: RegExpExecArray) =>
    templateOf(replacement).replace(/\\([1-9&\\])/g, (_, group: string) =>
      group === '\\' ? group : (match[group === '&' ? 0 : Number(group)] ?? ''),
    );
  return (
    matches &&
    gaps(text, matches)
      .map((gap, place) => gap + (matches[place] ? filled(matches[place]) : ''))
      .join('')
  );
});

export const REGEX_FUNCTIONS: BuiltIns = {
  regexp_like: onTexts((text, pattern, flags = '') => withRegex(pattern, flags, (regex) => regex.test(text))),
  regexp_count: onTexts(
    (text, pattern, start = '1', flags = '') => matchesIn(text, pattern, flags, Number(start))?.length,
  ),
  regexp_substr: onTexts((text, pattern, start = '1', nth = '1', flags = '', group = '0') => {
    const matches = matchesIn(text, pattern, flags, Number(start));
    return matches && (matches[Number(nth) - 1]?.[Number(group)] ?? null);
  }),
  regexp_match: onTexts((text, pattern, flags = '') =>
    withRegex(pattern, flags, (regex) => {
      const match = regex.exec(text);
      return match && groupsOf(match);
    }),
  ),
  regexp_split_to_array: split,
  regexp_replace: replace,
};

export const REGEX_SETS: BuiltIns = {
  regexp_split_to_table: split,
  regexp_matches: onTexts((text, pattern, flags = '') =>
    matchesIn(text, pattern, flags)
      ?.slice(0, flags.includes('g') ? undefined : 1)
      .map(groupsOf),
  ),
};
