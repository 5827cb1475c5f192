/**
 * A user and all that is theirs. Every key of a party has the same value, so its rows join each other with or without
 * foreign keys, and never join another party's.
 */
export class Party {
  readonly user: string;
  readonly key: string;
  readonly number: string;
  readonly word: string;
  readonly email: string;
  private next: Party | undefined;

  constructor(
    readonly letter: 'A' | 'B' | 'C',
    private readonly edition = 1,
  ) {
    const prefix = letter.toLowerCase().repeat(8);
    const suffix = `8000-${String(edition).padStart(12, '0')}`;
    this.user = `${prefix}-0000-4000-${suffix}`;
    this.key = `${prefix}-1111-4111-${suffix}`;
    // It fits a smallint, and is beyond the ids of most seed data.
    this.number = String(30_000 + 100 * ('ABC'.indexOf(letter) + 1) + edition);
    this.word = `proof${letter.toLowerCase()}${edition}`;
    // A shared domain would make colleagues of them.
    this.email = `${this.word}@side-${letter.toLowerCase()}.example`;
  }

  /** Someone else on the same side, for a row that needs two users or a table that needs two rows. */
  get fellow(): Party {
    return (this.next ??= new Party(this.letter, this.edition + 1));
  }

  get marks(): string[] {
    return [this.user, this.key, this.number, this.word, this.email];
  }
}

export const MEMBER = new Party('A');
export const VICTIM = new Party('B');
export const OUTSIDER = new Party('C');

const KNOWN = [MEMBER, VICTIM, OUTSIDER].flatMap((party) => [party, party.fellow, party.fellow.fellow]);

export function partyWith(text: string | null): Party | undefined {
  return KNOWN.find(({ marks }) => text !== null && marks.includes(text));
}
