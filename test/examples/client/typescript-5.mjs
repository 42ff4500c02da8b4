// openapi-typescript builds its output with the compiler's API, which TypeScript 7 does not have.
export function resolve(specifier, context, next) {
  return next(specifier === 'typescript' ? 'typescript-5' : specifier, context)
}
