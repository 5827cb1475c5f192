import { appRule } from '../app/app-rule.js';

export const rowgateUnsafeSetup = appRule({
  id: 'rowgate-unsafe-setup',
  level: 'error',
  category: 'security',
  summary: 'RowGate is set up so that it enforces nothing, or trusts a context that it should not.',
  description:
    'With the Prisma adapter, gated() returns the raw client. With validation off, a context that lacks its user reaches the policies. A context that is a constant, or is copied from the request, does not say who is calling.',
  remedy: 'Use the Kysely adapter or RLS, leave validation on, and build the context from a verified session.',

  *checkApp(app) {
    const { stores, contexts } = app.rowGate();
    for (const { prismaAt, validationOffAt } of stores) {
      if (prismaAt)
        yield {
          subject: prismaAt.file,
          message:
            "RowGate's Prisma adapter enforces nothing: gated() returns the raw client, so every caller reaches every row.",
          at: prismaAt,
          help: 'Guard the tables with RLS in Postgres, or query through Kysely and kyselyAdapter.',
          key: 'prisma',
        };
      if (validationOffAt)
        yield {
          subject: validationOffAt.file,
          severity: 'warning',
          message:
            'Context validation is off, so a missing or malformed context reaches the policies, where undefined === undefined passes a check.',
          at: validationOffAt,
          help: 'Remove disableContextValidation.',
          key: 'validation',
        };
    }
    for (const { source, at } of contexts) {
      yield {
        subject: at.file,
        severity: 'warning',
        message:
          source === 'constant'
            ? 'This context is a constant, so every caller acts as the same user.'
            : 'This context is copied from the request, so a caller can act as anyone by naming them.',
        at,
        help: 'Build the context from a verified session.',
        key: source,
      };
    }
  },
});
