// Arranges the rows that one way through a policy asks for.
import { readsMetadata } from '../../analysis/isolation/user-metadata.js';
import {
  type Atom,
  columnsOf,
  type ColumnTerm,
  isAbsenceTest,
  type RowVariable,
} from '../../analysis/predicate/model.js';
import { equalitiesOf, type Path } from '../../analysis/predicate/paths.js';
import { decideFor, sessionInputsOf } from '../../analysis/rights/callers.js';
import { fullName } from '../../catalog/quote.js';
import { Obstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import type { Actor } from './actor.js';
import { ask } from './conditions.js';
import { filesIn, folderOf, folderTestOf } from './folders.js';
import { type Party, VICTIM } from './party.js';
import { visibly } from './routes.js';
import { type Row, valueOf } from './row.js';
import { samplesOf } from './samples.js';
import { seed } from './seed.js';
import { sessionValueOf } from './session.js';
import { columnOf, shapeOf } from './shape.js';
import { NULL, type Value } from './value.js';
import { Wants } from './wants.js';

export interface Setting {
  readonly actor: Actor;
  /** Whose the guarded row is. */
  readonly owner: Party;
  /** Columns of it that are the victim's, whoever owns it. */
  readonly foreign?: readonly string[] | undefined;
  /** The actor may be tied to the victim's rows, where the path asks for that. Otherwise nothing would be proved. */
  readonly mayTie?: boolean | undefined;
  /** A row that is left for the actor to write. */
  readonly held?: RowVariable | undefined;
}

export type ValueSource = (column: string) => Promise<Value>;

/** The guarded row, which each clause has its own variable for. */
const GUARDED = 'guarded';
type Place = RowVariable | typeof GUARDED;

interface Link {
  readonly column: ColumnTerm;
  readonly other: ColumnTerm;
  /** The one of the two that is a file's name, of which only a folder is compared. */
  readonly file?: ColumnTerm;
}

/** Call `prepare`, make the guarded row, and then call `finish`. */
export class Staging {
  /** Set where a condition was left to chance, so that a denial proves nothing. */
  doubt: string | undefined;
  private readonly wants = new Map<Place, Wants>();
  private readonly made = new Map<Place, ValueSource>();
  private readonly links: Link[] = [];
  /** The looked-up rows that name the actor. */
  private readonly actors = new Set<Place>();

  constructor(
    private readonly scene: Scene,
    private readonly path: Path,
    private readonly setting: Setting,
  ) {
    if (setting.held) this.actors.add(setting.held);
    for (const atom of path.atoms) if (!this.read(atom)) this.doubt = 'not all that the policy asks could be arranged';
  }

  /** Makes the rows on the guarded row's side, and gives what that row must be like. */
  async prepare(): Promise<Wants> {
    for (const row of this.path.rows) {
      const party = this.partyNear(row);
      if (party) await this.make(row, party);
    }
    return this.linked(GUARDED);
  }

  /** Makes the actor's rows, and gives what the held one must be like. */
  async finish(guarded: ValueSource): Promise<Wants> {
    this.made.set(GUARDED, guarded);
    const { held, actor } = this.setting;
    for (const row of this.path.rows)
      if (!this.made.has(row) && row !== held) await this.make(row, actor.party ?? VICTIM.fellow);
    return held ? this.linked(held) : new Wants();
  }

  /** Both steps, with the guarded row in the database. */
  async seed(table: string, more = new Wants()): Promise<{ row: Row; held: Wants }> {
    const row = await seed(this.scene, table, this.setting.owner, more.and(await this.prepare()));
    return { row, held: await this.finish((column) => valueOf(this.scene, row, column)) };
  }

  /** For a path with no guarded row. */
  async seedLookups(): Promise<void> {
    await this.finish(() => Promise.resolve(NULL));
  }

  valueOf(column: ColumnTerm): Promise<Value> | undefined {
    return this.made.get(this.placeOf(column))?.(column.name);
  }

  private placeOf({ row }: ColumnTerm): Place {
    return this.path.rows.includes(row) ? row : GUARDED;
  }

  private wantsOf(place: Place): Wants {
    const wants = this.wants.get(place) ?? new Wants();
    this.wants.set(place, wants);
    return wants;
  }

  private isVictims(column: ColumnTerm): boolean {
    const { owner, foreign } = this.setting;
    return this.placeOf(column) === GUARDED && (owner === VICTIM || (foreign?.includes(column.name) ?? false));
  }

  /** Whether the atom is seen to. */
  private read(atom: Atom): boolean {
    const { actor, mayTie } = this.setting;
    const columns = columnsOf(atom);
    const [first] = columns;
    if (isAbsenceTest(atom)) return false;
    if (!first) return decideFor(actor.caller, atom) === true;
    const { file, other: folder } = folderTestOf(this.scene.model, atom) ?? {};
    if (file && folder?.kind === 'column') {
      this.links.push({ column: file, other: folder, file }, { column: folder, other: file, file });
      this.wantsOf(this.placeOf(folder)).fill(folder.name);
      // Which of its folders is compared is a guess.
      return false;
    }
    const [equality] = equalitiesOf({ rows: [], atoms: [atom] });
    if (equality?.other.kind === 'column' && this.placeOf(equality.other) !== this.placeOf(equality.column)) {
      const { column, other } = equality;
      this.links.push({ column, other }, { column: other, other: column });
    } else if (
      equality &&
      equality.other.kind !== 'derived' &&
      sessionInputsOf(atom).length > 0 &&
      !readsMetadata(atom)
    ) {
      const { column } = equality;
      const [input] = sessionInputsOf(atom);
      const text = input && sessionValueOf(this.scene.model, input, actor);
      if (text === undefined || (this.isVictims(column) && !mayTie)) return false;
      this.actors.add(this.placeOf(column));
      this.wantsOf(this.placeOf(column)).pin(column.name, { text });
      return true;
    } else if (!readsMetadata(atom) && ask(this.wantsOf(this.placeOf(first)), atom)) return true;
    for (const column of columns) this.wantsOf(this.placeOf(column)).fill(column.name);
    return equality?.other.kind === 'column';
  }

  /** The party of a row that hangs on the guarded one, and not on the actor. */
  private partyNear(row: RowVariable): Party | undefined {
    const reached = new Set<Place>(this.actors.has(row) ? [] : [row]);
    for (const place of reached) {
      for (const { column, other } of this.links) {
        if (this.placeOf(column) !== place) continue;
        if (this.placeOf(other) === GUARDED) return this.isVictims(other) ? VICTIM : this.setting.owner;
        if (!this.actors.has(this.placeOf(other))) reached.add(this.placeOf(other));
      }
    }
    return undefined;
  }

  private async make(variable: RowVariable, party: Party): Promise<void> {
    const { relation } = variable;
    if (relation.kind !== 'table') throw new Obstacle(`the policy reads ${fullName(relation)}, which takes no rows`);
    const isActors = party === this.setting.actor.party && party !== this.setting.owner;
    const sight = visibly(this.scene.model, relation, variable.reader, this.setting.actor.caller);
    if (!sight.isCertain) this.doubt ??= `the policies of ${fullName(relation)} may hide the row that is looked up`;
    const row = await seed(
      this.scene,
      fullName(relation),
      party,
      (await this.linked(variable, isActors)).and(sight.wants),
    );
    this.made.set(variable, (column) => valueOf(this.scene, row, column));
  }

  /** Its wants, with the values of the rows that it is joined to. */
  private async linked(place: Place, isActors = false): Promise<Wants> {
    const wants = this.wantsOf(place);
    for (const { column, other, file } of this.links.filter((link) => this.placeOf(link.column) === place)) {
      if (isActors && this.isVictims(other) && !this.setting.mayTie) {
        this.doubt = 'the policy ties the row to the caller';
        continue;
      }
      const value = await this.valueOf(other);
      if (column === file) wants.wishes.set(column.name, await this.filesFor(other, value));
      else if (value) wants.pin(column.name, file ? folderOf(value) : value);
    }
    return wants;
  }

  /** Where the row that names the folder is not made yet, it is the one that the file's owner would have. */
  private async filesFor({ row, name }: ColumnTerm, known: Value | undefined): Promise<string[]> {
    const {
      scene,
      setting: { owner: party },
    } = this;
    const shape = await shapeOf(scene.lab, fullName(row.relation));
    const [likely = party.key] = await samplesOf(scene, { shape, column: columnOf(shape, name), party });
    return filesIn(known?.setting === undefined ? (known?.text ?? likely) : likely, party, this.path, scene.model);
  }
}
