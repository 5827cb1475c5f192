import { appRule, notesOn, wayTo } from './app-rule.js';

export const supabaseWrongClientImport = appRule({
  id: 'supabase-wrong-client-import',
  level: 'error',
  category: 'correctness',
  summary: "Client code imports the server's Supabase client, or server code the browser's.",
  description:
    "Each client finds the session in its own place. The server's needs the request's cookies, and cannot run in a browser. The browser's has no session on a server, so its queries run as anon and quietly return nothing.",
  remedy: 'Import the client that is made for the side on which the code runs.',

  *checkApp(app) {
    for (const { side, specifier, breaksBuild, chain, at } of app.wrongImports()) {
      const way = wayTo(at, chain);
      yield {
        subject: at.file,
        severity: side === 'browser' ? 'error' : 'warning',
        message:
          side === 'browser'
            ? `Client code imports the server's Supabase client from "${specifier}" (${way}). ${breaksBuild ? 'That module cannot be built for the browser.' : 'It cannot find the session in a browser.'}`
            : `Server code imports the browser's Supabase client from "${specifier}" (${way}). It has no session there, so its queries run as anon.`,
        at,
        related: notesOn(chain),
        help:
          side === 'browser'
            ? 'Import the browser client here, or move the work into a server action or a route handler.'
            : "Import the server client, which reads the session from the request's cookies.",
        key: specifier,
      };
    }
  },
});
