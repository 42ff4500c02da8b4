import { connect } from 'athanor'
import { Author, models } from '../bookshop/models.mjs'
import { input } from '../servers/input.mjs'
import { offerBulk } from './offer-bulk.mjs'

const db = await connect({ url: input.url, models })
const authors = db.repository(Author)

offerBulk({
  addMany: (rows) => authors.addMany(rows),
  list: (limit) => authors.list({ orderBy: { id: 'asc' }, limit }),
})
