import { migration } from 'athanor'

export default migration({
  format: 1,

  up(schema) {
    schema.data('add a note', async (db) => {
      await db
        .insertInto('note')
        .values({ text: `from a ${'data'} step` })
        .execute()
    })
    schema.sql("update note set text = 'migrated'")
  },
})
