create table public.ticket_notes (
  id bigint generated always as identity primary key,
  ticket_id bigint not null references public.tickets,
  body text not null
);

create table public.escalation_members (
  ticket_id bigint not null references public.tickets,
  user_id uuid not null references auth.users,
  primary key (ticket_id, user_id)
);

alter table public.escalation_members enable row level security;

create policy "Members see who else is on an escalation" on public.escalation_members
  for select to authenticated
  using (ticket_id in (select ticket_id from public.escalation_members where user_id = auth.uid()));
