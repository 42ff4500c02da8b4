import { setTimeout as sleep } from 'node:timers/promises'
import { ConflictError, crud, field, IdentityBase, post } from 'athanor'
import { z } from 'zod'

export class Payment extends IdentityBase('Payment', { amount: field.int(), note: field.string().nullable() }) {}

export const paymentRoutes = [
  crud(Payment, { idempotent: true }),
  post('/slow', { idempotent: true, body: z.object({ amount: z.int() }) }, async ({ db, body }) => {
    const payment = await db.repository(Payment).add(body)
    await sleep(body.amount < 0 ? 5 : 200)
    if (body.amount < 0) throw new ConflictError()
    return payment
  }),
]
