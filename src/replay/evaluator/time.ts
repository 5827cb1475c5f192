// Dates and intervals, for the loops that name partitions. The session's time zone is taken to be UTC.

export const DAY = 86_400_000;
export type MomentType = 'date' | 'timestamp' | 'timestamptz';

export class Moment {
  readonly time: number;

  constructor(
    time: number,
    readonly type: MomentType,
  ) {
    this.time = type === 'date' ? Math.floor(time / DAY) * DAY : time;
  }

  static parse(text: string, type: MomentType): Moment | undefined {
    const [, day, clock = '00:00'] =
      /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?))?(?:Z|\+00(?::00)?)?$/.exec(text) ?? [];
    const time = day === undefined ? NaN : Date.parse(`${day}T${clock}Z`);
    return Number.isNaN(time) ? undefined : new Moment(time, type);
  }

  /** A day that the new month lacks becomes its last. */
  plus({ months, time }: Interval): Moment {
    const date = new Date(this.time);
    const day = date.getUTCDate();
    date.setUTCMonth(date.getUTCMonth() + months);
    if (date.getUTCDate() !== day) date.setUTCDate(0);
    return new Moment(date.getTime() + time, this.type === 'date' ? 'timestamp' : this.type);
  }

  toString(): string {
    const text = new Date(this.time).toISOString().replace('T', ' ');
    return this.type === 'date' ? text.slice(0, 10) : text.slice(0, 19) + (this.type === 'timestamptz' ? '+00' : '');
  }
}

export class Interval {
  constructor(
    readonly months: number,
    /** In milliseconds. */
    readonly time: number,
  ) {}

  static parse(text: string): Interval | undefined {
    const words = text.toLowerCase().match(/-?[\d.]+|[a-z]+|\S/g) ?? [];
    let sum: Interval | undefined;
    for (let at = 0; at < words.length; at += 2) {
      const part = UNITS.get(words[at + 1]?.replace(/s$/, '') ?? '')?.times(Number(words[at]));
      if (!part) return undefined;
      sum = sum?.plus(part) ?? part;
    }
    return sum;
  }

  plus(other: Interval): Interval {
    return new Interval(this.months + other.months, this.time + other.time);
  }

  times(factor: number): Interval | undefined {
    return Number.isInteger(this.months * factor) ? new Interval(this.months * factor, this.time * factor) : undefined;
  }

  /** Reads back as the same interval, though Postgres words it differently. */
  toString(): string {
    return `${String(this.months)} mons ${String(this.time / 1000)} seconds`;
  }
}

export const UNITS = new Map(
  Object.entries({
    year: new Interval(12, 0),
    month: new Interval(1, 0),
    mon: new Interval(1, 0),
    week: new Interval(0, 7 * DAY),
    day: new Interval(0, DAY),
    hour: new Interval(0, 3_600_000),
    minute: new Interval(0, 60_000),
    second: new Interval(0, 1000),
  }),
);
