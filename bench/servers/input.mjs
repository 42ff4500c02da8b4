/** What the harness gave this process: the database's `url`, and whatever else its suite needs. */
export const input = JSON.parse(process.env.BENCH_INPUT)

/** Where every server listens. */
export const address = { host: '127.0.0.1', port: 0 }

/** Tells the harness that a Node HTTP server is listening. */
export function announce(server) {
  process.send({ port: server.address().port })
}
