/** SARIF reads `[text](target)` as a link and `{0}` as a placeholder. */
export function literal(text: string): string {
  return text.replace(/[\\[\]]/g, '\\$&').replace(/[{}]/g, '$&$&');
}
