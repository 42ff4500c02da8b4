import { randomInt, randomUUID } from 'node:crypto'

const oneOf = (choices) => choices[randomInt(choices.length)]
const instant = () => new Date(randomInt(4e12)).toISOString()

const values = {
  id: () => randomUUID(),
  name: () => `Author number ${randomInt(1e6)}`,
  dob: () => new Date(randomInt(-2e12, 1e12)).toISOString().slice(0, 10),
  createdAt: instant,
  updatedAt: instant,
}
const fields = Object.keys(values)
const someFields = () => fields.filter(() => randomInt(2) === 0)

function filterOn(field) {
  const forText = field === 'name' ? ['contains', 'startsWith', 'endsWith'] : []
  const operator = oneOf(['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'between', 'in', 'notIn', ...forText])
  const count = { between: 2, in: randomInt(1, 8), notIn: randomInt(1, 8) }[operator] ?? 1
  return [`${field}[${operator}]`, Array.from({ length: count }, values[field]).sort().join(',')]
}

/** A request for a list. Not only its values are random but its shape, of which there are more than a cache can hold. */
export function randomListRequest() {
  const query = new URLSearchParams(someFields().map(filterOn))
  const order = someFields().map((field) => oneOf(['', '-']) + field)
  if (order.length > 0) query.set('orderBy', order.join(','))
  if (randomInt(4) === 0) query.set('include', 'books')
  query.set('pageSize', randomInt(1, 21))
  return { method: 'GET', path: `/authors?${query}` }
}
