import type { Faker } from '@faker-js/faker'
import { snakeCase } from '../../model/naming.js'
import type { Want } from './source.js'

const people = /user|author|person|customer|employee|member|artist|owner|account|contact|manager|engineer|student/

// Addresses are all under example.com and its kin, so that a test which sends to one reaches nobody.
export const email = (faker: Faker): string => faker.internet.exampleEmail().toLowerCase()
export const url = (faker: Faker): string => `https://example.com/${faker.lorem.slug(2)}`

/** By the end of a field's name in snake_case. The first that matches wins. */
const byName: readonly (readonly [string, (faker: Faker) => string])[] = [
  ['e?_?mail(_address)?', email],
  ['url|uri|website|link|image|avatar|photo', url],
  ['first_name|given_name', (faker) => faker.person.firstName()],
  ['last_name|surname|family_name', (faker) => faker.person.lastName()],
  ['user_?name|login|handle|nickname', (faker) => faker.internet.username().toLowerCase()],
  ['(full|display)_name|author|composer', (faker) => faker.person.fullName()],
  ['company(_name)?|publisher', (faker) => faker.company.name()],
  ['password|secret|token', (faker) => `${faker.string.alphanumeric(16)}aZ7!`],
  ['phone(_number)?|fax|mobile', (faker) => faker.phone.number({ style: 'international' })],
  ['address|street', (faker) => faker.location.streetAddress()],
  ['city', (faker) => faker.location.city()],
  ['country', (faker) => faker.location.country()],
  ['country_code', (faker) => faker.location.countryCode()],
  ['zip(_code)?|post(al)?_?code', (faker) => faker.location.zipCode()],
  ['currency', (faker) => faker.finance.currencyCode()],
  ['isbn', (faker) => faker.commerce.isbn({ separator: '' })],
  ['slug', (faker) => faker.lorem.slug()],
  ['colou?r', (faker) => faker.color.human()],
  ['code|sku|key|id|reference', (faker) => faker.string.alphanumeric({ length: 8, casing: 'upper' })],
  ['title|subject', (faker) => faker.book.title()],
  ['description|summary|bio|comment|note|message', (faker) => faker.lorem.sentence()],
  ['body|content|text', (faker) => faker.lorem.paragraph()],
]
const makers = byName.map(([pattern, make]) => ({ pattern: new RegExp(`(^|_)(${pattern})s?$`), make }))

function plausible({ source: { faker }, name, owner }: Want) {
  const words = snakeCase(name)
  const maker = makers.find(({ pattern }) => pattern.test(words))
  if (maker) return maker.make(faker)
  const isPerson = words === 'name' && (!owner || people.test(owner.toLowerCase()))
  return isPerson ? faker.person.fullName() : faker.word.words({ count: { min: 1, max: 3 } })
}

/** Text of a length within bounds, which suits the field's name until that has been refused too often. */
export function fakeText(want: Want, min: number, max: number): string {
  const { faker } = want.source
  const { attempt } = want
  if (attempt >= 20 && attempt % 2 === 1) {
    const length = want.source.int(Math.min(Math.max(min, 1), max), Math.min(max, min + 24))
    const casing = want.source.pick(['lower', 'upper', 'mixed'] as const)
    return want.source.pick([faker.string.alpha, faker.string.alphanumeric, faker.string.numeric])({ length, casing })
  }
  let text = plausible(want)
  for (let again = 0; text.length > max && again < 5; again++) text = plausible(want)
  if (attempt >= 3) {
    const mark = faker.string.alphanumeric({ length: 4, casing: 'lower' })
    text = text.includes('@') || text.length + 4 > max ? mark + text : text + mark
  }
  while (text.length < min) text += faker.string.alpha({ length: min - text.length, casing: 'lower' })
  // MySQL compares text without its trailing spaces.
  return text.slice(0, max).replace(/\s$/, 's')
}
