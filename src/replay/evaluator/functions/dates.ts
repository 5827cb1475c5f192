import { DAY, Interval, Moment, UNITS } from '../time.js';
import { templateOf, type Value } from '../value.js';
import { type BuiltIns, strict } from './built-in.js';

/** The parameters of make_interval that are modelled, in order. */
export const INTERVAL_PARAMETERS = ['years', 'months', 'weeks', 'days', 'hours'];

const FIELDS: Partial<Record<string, (date: Date) => number>> = {
  year: (date) => date.getUTCFullYear(),
  quarter: (date) => Math.floor(date.getUTCMonth() / 3) + 1,
  month: (date) => date.getUTCMonth() + 1,
  day: (date) => date.getUTCDate(),
  hour: (date) => date.getUTCHours(),
  dow: (date) => date.getUTCDay(),
};

const PATTERNS: Partial<Record<string, readonly [field: string, digits: number]>> = {
  YYYY: ['year', 4],
  YY: ['year', 2],
  Q: ['quarter', 1],
  MM: ['month', 2],
  DD: ['day', 2],
  HH24: ['hour', 2],
};

export function timeOperator(operator: string, left: Value, right: Value): Value | undefined {
  if (operator === '*' && left instanceof Interval && typeof right === 'number') return left.times(right);
  if (operator === '*' && right instanceof Interval && typeof left === 'number') return right.times(left);
  if (operator !== '+' && operator !== '-') return undefined;
  const sign = operator === '+' ? 1 : -1;
  const step = (
    typeof right === 'string' ? Interval.parse(right) : right instanceof Interval ? right : undefined
  )?.times(sign);
  if (step && (left instanceof Moment || left instanceof Interval)) return left.plus(step);
  if (!(left instanceof Moment) || left.type !== 'date') return undefined;
  if (typeof right === 'number') return new Moment(left.time + sign * right * DAY, 'date');
  return right instanceof Moment && right.type === 'date' ? (left.time - right.time) / DAY : undefined;
}

/** As to_char. Undefined for a pattern that is not modelled. */
export function formatMoment({ time }: Moment, mask: string): string | undefined {
  const parts = Array.from(mask.matchAll(/"([^"]*)"|YYYY|YY|Q|MM|DD(?!D)|HH24|./gi), ([token, quoted]) => {
    const [field = '', digits = 0] = PATTERNS[token.toUpperCase()] ?? [];
    const number = FIELDS[field]?.(new Date(time));
    if (number !== undefined) return String(number).padStart(digits, '0').slice(-digits);
    return quoted ?? (/[a-z]/i.test(token) ? undefined : token);
  });
  return parts.includes(undefined) ? undefined : parts.join('');
}

export function momentSeries(from: Moment, to: Value, by: Value, longest: number): Moment[] | undefined {
  const last = typeof to === 'string' ? Moment.parse(to, from.type) : to;
  const step = typeof by === 'string' ? Interval.parse(by) : by;
  if (!(last instanceof Moment) || !(step instanceof Interval) || from.plus(step).time <= from.time) return undefined;
  const moments: Moment[] = [];
  for (let next = withClock(from); next.time <= last.time; next = next.plus(step)) {
    if (moments.push(next) > longest) return undefined;
  }
  return moments;
}

/** Where a function wants a timestamp, a date becomes one with a time zone. */
function withClock(moment: Moment): Moment {
  return moment.type === 'date' ? new Moment(moment.time, 'timestamptz') : moment;
}

function truncate(unit: string, moment: Moment): Moment | undefined {
  const date = new Date(moment.time);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  const starts: Partial<Record<string, number>> = {
    year: Date.UTC(year, 0),
    quarter: Date.UTC(year, month - (month % 3)),
    month: Date.UTC(year, month),
    week: Date.UTC(year, month, day - ((date.getUTCDay() + 6) % 7)),
    day: Date.UTC(year, month, day),
  };
  const start = starts[unit];
  return start === undefined ? undefined : new Moment(start, withClock(moment).type);
}

const onUnit = (run: (unit: string, moment: Moment) => Value | undefined) =>
  strict(([unit = '', moment]) => (moment instanceof Moment ? run(templateOf(unit).toLowerCase(), moment) : undefined));
const extract = onUnit((field, { time }) => FIELDS[field]?.(new Date(time)));

export const DATE_FUNCTIONS: BuiltIns = {
  extract,
  date_part: extract,
  date_trunc: onUnit(truncate),
  make_date: strict(([year, month, day]) => new Moment(Date.UTC(Number(year), Number(month) - 1, Number(day)), 'date')),
  to_date: strict(([text = '', mask = '']) =>
    templateOf(mask).toUpperCase() === 'YYYY-MM-DD' ? Moment.parse(templateOf(text), 'date') : undefined,
  ),
  make_interval: strict((counts) =>
    counts.reduce<Interval | undefined>(
      (sum, count, place) => {
        const part = UNITS.get(INTERVAL_PARAMETERS[place]?.slice(0, -1) ?? '')?.times(Number(count));
        return part && sum?.plus(part);
      },
      new Interval(0, 0),
    ),
  ),
};
