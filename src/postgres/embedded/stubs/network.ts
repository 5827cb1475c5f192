import { inert, ownSchema } from './build.js';

const REQUEST = 'params jsonb = null, headers jsonb = null, timeout_milliseconds integer = null';

export const PG_NET = `${ownSchema('net')}
create table net.http_request_queue (
  id bigserial, method text, url text, headers jsonb, body bytea, timeout_milliseconds integer
);
create table net._http_response (
  id bigint, status_code integer, content_type text, headers jsonb, content text, timed_out boolean, error_msg text,
  created timestamptz
);
create type net.http_response as (status_code integer, headers jsonb, body text);
create type net.http_response_result as (status text, message text, response net.http_response);
${inert(`
net.http_get(url text, ${REQUEST}) returns bigint
net.http_delete(url text, ${REQUEST}) returns bigint
net.http_post(url text, body jsonb = null, ${REQUEST}) returns bigint
net.http_collect_response(request_id bigint, async boolean = true) returns net.http_response_result
`)}`;

export const HTTP = `
create domain http_method as text;
create type http_header as (field varchar, value varchar);
create type http_response as (status integer, content_type varchar, headers http_header[], content varchar);
create type http_request as (
  method http_method, uri varchar, headers http_header[], content_type varchar, content varchar
);
${inert(`
http(request http_request) returns http_response
http_header(field varchar, value varchar) returns http_header
http_get(uri varchar) returns http_response
http_head(uri varchar) returns http_response
http_delete(uri varchar) returns http_response
http_post(uri varchar, content varchar, content_type varchar) returns http_response
http_put(uri varchar, content varchar, content_type varchar) returns http_response
http_patch(uri varchar, content varchar, content_type varchar) returns http_response
http_set_curlopt(curlopt varchar, value varchar) returns boolean
urlencode(string varchar) returns text
`)}`;

export const DBLINK = inert(`
dblink(text, text = null, boolean = true) returns setof record
dblink_exec(text, text = null, boolean = true) returns text
dblink_connect(text, text = null) returns text
dblink_disconnect(text = null) returns text
`);

/** Without a handler, foreign tables can be made but not read. */
export const POSTGRES_FDW = 'create foreign data wrapper postgres_fdw;';
