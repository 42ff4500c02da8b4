import type { Client } from 'pg'

/** A pooler greets its client with a process id of its own making. */
export async function isBehindPooler(client: Client): Promise<boolean> {
  const { rows } = await client.query('select pg_backend_pid() as id')
  return rows[0].id !== Reflect.get(client, 'processID')
}
