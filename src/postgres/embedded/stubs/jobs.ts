import { inert, ownSchema } from './build.js';

/** Jobs are listed, because migrations look them up, and never run. */
export const PG_CRON = `${ownSchema('cron')}
create table cron.job (
  jobid bigserial primary key, schedule text, command text, nodename text, nodeport integer, database text,
  username text, active boolean default true, jobname text unique
);
create table cron.job_run_details (
  jobid bigint, runid bigserial primary key, job_pid integer, database text, username text, command text, status text,
  return_message text, start_time timestamptz, end_time timestamptz
);
create function cron.schedule(job_name text, schedule text, command text) returns bigint language sql as $$
  insert into cron.job (jobname, schedule, command) values ($1, $2, $3)
  on conflict (jobname) do update set schedule = $2, command = $3 returning jobid $$;
create function cron.schedule(schedule text, command text) returns bigint language sql
  as $$ select cron.schedule(null, $1, $2) $$;
create function cron.schedule_in_database(
  job_name text, schedule text, command text, database text, username text = null, active boolean = true
) returns bigint language sql as $$ select cron.schedule($1, $2, $3) $$;
create function cron.unschedule(job_id bigint) returns boolean language sql
  as $$ delete from cron.job where jobid = $1; select true $$;
create function cron.unschedule(job_name text) returns boolean language sql
  as $$ delete from cron.job where jobname = $1; select true $$;
${inert(`
cron.alter_job(job_id bigint, schedule text = null, command text = null, database text = null, username text = null, active boolean = null) returns void
`)}`;

/** Queues have their tables, because migrations grant on them and give them policies. They stay empty. */
export const PGMQ = `${ownSchema('pgmq')}
create table pgmq.meta (queue_name varchar unique, is_partitioned boolean, is_unlogged boolean, created_at timestamptz);
create type pgmq.message_record as (
  msg_id bigint, read_ct integer, enqueued_at timestamptz, vt timestamptz, message jsonb, headers jsonb
);
create type pgmq.metrics_result as (
  queue_name text, queue_length bigint, newest_msg_age_sec integer, oldest_msg_age_sec integer, total_messages bigint,
  scrape_time timestamptz, queue_visible_length bigint
);
create function pgmq.create(queue_name text) returns void language plpgsql as $$
declare
  shared constant text := 'read_ct integer default 0, enqueued_at timestamptz default now(), vt timestamptz,
    message jsonb, headers jsonb';
begin
  execute format('create table if not exists pgmq.%I (msg_id bigint primary key generated always as identity, %s)',
    lower('q_' || $1), shared);
  execute format('create table if not exists pgmq.%I (msg_id bigint primary key, archived_at timestamptz, %s)',
    lower('a_' || $1), shared);
  insert into pgmq.meta values ($1, false, false, now()) on conflict do nothing;
end $$;
create function pgmq.create_unlogged(queue_name text) returns void language sql as 'select pgmq.create($1)';
create function pgmq.create_non_partitioned(queue_name text) returns void language sql as 'select pgmq.create($1)';
create function pgmq.drop_queue(queue_name text) returns boolean language plpgsql as $$
begin
  execute format('drop table if exists pgmq.%I, pgmq.%I', lower('q_' || $1), lower('a_' || $1));
  delete from pgmq.meta where meta.queue_name = $1;
  return found;
end $$;
create function pgmq.list_queues() returns setof pgmq.meta language sql as 'table pgmq.meta';
${inert(`
pgmq.send(queue_name text, msg jsonb, delay integer = 0) returns setof bigint
pgmq.send(queue_name text, msg jsonb, headers jsonb, delay integer = 0) returns setof bigint
pgmq.send_batch(queue_name text, msgs jsonb[], delay integer = 0) returns setof bigint
pgmq.read(queue_name text, vt integer, qty integer, conditional jsonb = null) returns setof pgmq.message_record
pgmq.pop(queue_name text) returns setof pgmq.message_record
pgmq.set_vt(queue_name text, msg_id bigint, vt integer) returns setof pgmq.message_record
pgmq.archive(queue_name text, msg_id bigint) returns boolean
pgmq.archive(queue_name text, msg_ids bigint[]) returns setof bigint
pgmq.delete(queue_name text, msg_id bigint) returns boolean
pgmq.delete(queue_name text, msg_ids bigint[]) returns setof bigint
pgmq.purge_queue(queue_name text) returns bigint
pgmq.metrics(queue_name text) returns pgmq.metrics_result
pgmq.metrics_all() returns setof pgmq.metrics_result
`)}`;
