/** A finding's help: prose, then any SQL after the first blank line. */
export function splitHelp(help: string): { prose: string; sql: string[] } {
  const lines = help.trimEnd().split(/\r?\n/);
  const blank = lines.indexOf('');
  if (blank < 0) return { prose: lines.join(' '), sql: [] };
  return { prose: lines.slice(0, blank).join(' '), sql: lines.slice(blank + 1) };
}
