const script = (path) => new URL(`../servers/${path}`, import.meta.url)

/** The servers, by the names that --servers takes. A `bare` one neither validates nor logs. */
export const servers = {
  athanor: { title: 'Athanor, crud', script: script('athanor/crud.mjs') },
  'athanor-controller': { title: 'Athanor, controller', script: script('athanor/controller.mjs') },
  'athanor-full-log': { title: 'Athanor, crud, default log', script: script('athanor/full-log.mjs') },
  drizzle: { title: 'Fastify + Drizzle', script: script('drizzle/usual.mjs') },
  'drizzle-prepared': { title: 'Fastify + Drizzle, prepared', script: script('drizzle/prepared.mjs') },
  nest: { title: 'NestJS + TypeORM', script: script('nest/dist/main.js') },
  feathers: { title: 'Feathers + Knex', script: script('feathers/main.mjs') },
  limit: { title: 'The limit: bare driver', script: script('limit/main.mjs'), bare: true },
}
