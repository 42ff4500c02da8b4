import { createApp } from 'athanor'
import { Payment, paymentRoutes } from './payments.js'

await createApp({ models: [Payment], routes: paymentRoutes }).listen()
