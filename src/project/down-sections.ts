/** dbmate's markers, then goose's and sql-migrate's. Like the tools, this goes by lines and not by SQL tokens. */
const MARKER = /^[ \t]*--[ \t]*(?:migrate:|\+(?:goose|migrate)[ \t]+)(up|down)(?!\S)/gim;

/** A migration without its down sections. What remains keeps its offsets and lines. */
export function withoutDownSections(text: string): string {
  let kept = '';
  let isDown = false;
  const keepUpTo = (end: number) => {
    const section = text.slice(kept.length, end);
    // The tool sends each section alone, so the one before this needs no semicolon of its own.
    kept += isDown ? `;${section.slice(1).replace(/[^\r\n]+/g, (line) => ' '.repeat(line.length))}` : section;
  };
  for (const marker of text.matchAll(MARKER)) {
    if ((marker[1]?.toLowerCase() === 'down') === isDown) continue;
    keepUpTo(marker.index);
    isDown = !isDown;
  }
  if (!isDown) keepUpTo(text.length);
  return kept;
}
