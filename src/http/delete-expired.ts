interface Expired {
  readonly expiresAt: { readonly lte: Date }
  readonly id?: { readonly in: readonly string[] }
}

/** The repository of a table whose rows have an `id` and an `expiresAt`. */
interface ExpiringRows {
  select(
    fields: readonly ['id'],
    options: { where: Expired; orderBy: { expiresAt: 'asc' }; limit: number },
  ): Promise<{ id: string }[]>
  deleteWhere(where: Expired): Promise<number>
}

const batchSize = 1000

/** Deletes the rows that have expired, a batch at a time so that no request waits long for a lock. */
export async function deleteExpired(rows: ExpiringRows, stopping: AbortSignal): Promise<void> {
  const where = { expiresAt: { lte: new Date() } }
  while (!stopping.aborted) {
    const batch = await rows.select(['id'], { where, orderBy: { expiresAt: 'asc' }, limit: batchSize })
    if (batch.length === 0) return
    // The time is asked again, since a row may have been renewed meanwhile.
    if ((await rows.deleteWhere({ ...where, id: { in: batch.map(({ id }) => id) } })) < batchSize) return
  }
}
