import { dto } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { sent } from './json.js'
import { Account, Author, Book, Genre, Profile, Report, Sample, sampleJson } from './models.js'

describe.each(databases)('DTOs with a repository on $name', ({ required, open }) => {
  required()

  it('sends back every type as a client wrote it', async () => {
    const samples = (await open([Sample])).repository(Sample)
    const { id } = await samples.add(dto.write(Sample).parse(sampleJson))
    expect(sent(dto.read(Sample), await samples.get(id))).toEqual({ id, ...sampleJson })
  })

  it('patches one field, and keeps those that have defaults', async () => {
    const accounts = (await open([Account])).repository(Account)
    await accounts.add(dto.write(Account).parse({ identifier: 1, countryCode: 'gb', balance: 5, password: 'pw' }))
    const row = await accounts.update(1, dto.patch(Account).parse({ countryCode: 'fr', isAdmin: true }))
    expect(sent(dto.read(Account), row)).toEqual({ identifier: 1, countryCode: 'FR', balance: 5, isAdmin: false })
    expect(await row.password.verify('pw')).toBe(true)
  })

  it('writes included relations, and reads them back', async () => {
    const books = (await open([Author, Book, Genre, Profile, Report])).repository(Book)
    const Write = dto.write(Book, { include: { author: { include: { books: true, profile: true } } } })
    const { id } = await books.add(
      Write.parse({ title: 'One', author: { name: 'A', books: [{ title: 'Two' }], profile: { bio: 'B' } } }),
    )
    const Read = dto.read(Book, {
      only: [],
      include: { author: { only: ['name'], include: { books: { count: true }, profile: { only: ['bio'] } } } },
    })
    const row = await books.get(id, { load: { author: { load: { books: { count: true }, profile: true } } } })
    expect(sent(Read, row)).toEqual({ author: { name: 'A', books: 2, profile: { bio: 'B' } } })
  })
})
