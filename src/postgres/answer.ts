/** What a database gave for one query. */
export interface Answer {
  readonly rows: readonly Readonly<Record<string, unknown>>[];
  /** Names the database in reports. It holds no credential. */
  readonly label: string;
}
