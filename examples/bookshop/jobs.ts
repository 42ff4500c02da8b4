import { job, Service } from 'athanor'
import { z } from 'zod'
import { Book } from './models.js'

/** What it returns is in its log line. A real shop would send mail here. */
export const announce = job('announce', { input: z.object({ bookId: z.uuid() }) }, async ({ input, db }) => {
  const [book] = await db.repository(Book).list({ where: { id: input.bookId }, load: { author: true } })
  return book ? `New: ${book.title}, by ${book.author.name}` : 'The book has been deleted since'
})

export class Books extends Service.of(Book) {
  // The hook runs in the book's transaction, so the job exists exactly if the book does.
  override async afterCreate(book: Book) {
    await this.db.jobs.enqueue(announce, { bookId: book.id })
  }
}
