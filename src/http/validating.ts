import { ValidationError, type ValidationIssue } from '../errors/index.js'
import { isThenable } from '../providers/is-thenable.js'
import { calling, type Exchange, type Step } from './exchange.js'
import type { RequestInput } from './request-input.js'
import type { Validated } from './validator.js'

/** Validates inputs together, so that one response lists all that is wrong. */
export function validating(inputs: readonly RequestInput[], firstSlot: number): Step {
  const take = (exchange: Exchange, results: Validated[]): undefined => {
    let issues: ValidationIssue[] | undefined
    for (let index = 0; index < inputs.length; index++) {
      const result = results[index]
      exchange.inputs[firstSlot + index] = result?.data
      if (result?.error) issues = (issues ?? []).concat(inputs[index]?.issues(result.error) ?? [])
    }
    // Two schemas may read one parameter, and find the same fault.
    if (issues) throw new ValidationError([...new Map(issues.map((issue) => [JSON.stringify(issue), issue])).values()])
  }
  return calling(
    ({ request }) => {
      const results = inputs.map((input) => input.read(request))
      return results.some(isThenable) ? Promise.all(results) : results
    },
    take as (exchange: Exchange, results: unknown) => undefined,
  )
}
