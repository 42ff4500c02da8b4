import { connect } from 'node:net'
import { rawQuery } from '../support/databases.js'

export interface Answer {
  status: number
  body: { code?: string }
}

interface Request {
  method: string
  path: string
  json: unknown
}

function textOf({ method, path, json }: Request) {
  const body = JSON.stringify(json)
  const headers = `Host: bank\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`
  return `${method} ${path} HTTP/1.1\r\n${headers}\r\n\r\n${body}`
}

/**
 * Sends requests down one connection without waiting, so that the app reads them all in one turn of its event loop,
 * however slow the machine. Each promise is rejected if the connection ends before its answer.
 */
export function burst(address: string, requests: readonly Request[]) {
  const socket = connect(Number(new URL(address).port), '127.0.0.1').setEncoding('latin1')
  const waiting: { resolve(answer: Answer): void; reject(): void }[] = []
  let unread = ''
  socket.on('data', (text) => {
    unread += text
    for (;;) {
      const [head, status, length] = /^HTTP\/1\.1 (\d+).*?content-length: (\d+).*?\r\n\r\n/is.exec(unread) ?? []
      const end = Number(head?.length) + Number(length)
      if (!head || unread.length < end) break
      waiting.shift()?.resolve({ status: Number(status), body: JSON.parse(unread.slice(head.length, end)) })
      unread = unread.slice(end)
    }
    if (waiting.length === 0) socket.destroy()
  })
  socket.on('error', () => {})
  socket.on('close', () => {
    for (const { reject } of waiting) reject()
  })
  socket.write(requests.map(textOf).join(''))
  return requests.map(() => new Promise<Answer>((resolve, reject) => waiting.push({ resolve, reject })))
}

/** Has SQLite keep a record of the notes that are written while Athanor makes the fsync, for several commits at once. */
export async function watchSharing(url: string) {
  if (!url.startsWith('sqlite:')) return
  await rawQuery(url, 'create table shared (id integer)')
  await rawQuery(
    url,
    `create trigger sharing after insert on note begin
      insert into shared select new.id from pragma_synchronous where synchronous = 1;
    end`,
  )
}

/** Whether some notes have shared an fsync on SQLite, or a transaction on PostgreSQL. */
export async function haveShared(url: string) {
  const proof = url.startsWith('sqlite:')
    ? 'select 1 from shared'
    : 'select 1 from note group by xmin::text having count(*) > 1'
  return (await rawQuery(url, `${proof} limit 1`)).length > 0
}
