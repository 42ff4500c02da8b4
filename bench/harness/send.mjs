/** Sends one `{ method, path, body }`, and gives the answer with its JSON body. */
export async function send(origin, { method, path, body }) {
  const response = await fetch(origin + path, {
    method,
    ...(body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }),
    signal: AbortSignal.timeout(30_000),
  })
  return { status: response.status, headers: response.headers, body: await response.json() }
}
