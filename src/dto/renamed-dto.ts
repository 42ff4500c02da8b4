import type { z } from 'zod'

type Shape = z.core.$ZodShape
type Config = z.core.$ZodObjectConfig
type Pair = [wire: string, member: string]
type Mask<S> = z.core.util.Mask<keyof S>
type Known<Keys, S> = Keys & Record<Exclude<keyof Keys, keyof S>, never>
type Extended<S extends Shape, More extends z.core.$ZodLooseShape> = z.core.util.Extend<S, z.core.util.Writeable<More>>

type MemberName<K, Names extends Pair> = K extends Names[0] ? Extract<Names, [K, string]>[1] : K

interface Internals<S extends Shape, Names extends Pair, C extends Config>
  extends Omit<z.core.$ZodObjectInternals<S, C>, 'output'> {
  output: z.core.$InferObjectOutput<{ [K in keyof S as MemberName<K, Names>]: S[K] }, C['out']>
}

/**
 * A Zod object whose shape and input go by names on the wire, and whose output goes by the model's. `Names` pairs them.
 * Its methods are those of `z.ZodObject`, which would forget the pairs. Their `never` overloads let it pass for a
 * `z.ZodObject`, since TypeScript cannot compare the generic ones.
 */
export interface RenamedDto<S extends Shape, Names extends Pair, C extends Config = z.core.$strip>
  extends z._ZodType<Internals<S, Names, C>> {
  shape: S
  keyof: z.ZodObject<S, C>['keyof']
  catchall(unused: never): never
  catchall<T extends z.core.SomeType>(schema: T): RenamedDto<S, Names, z.core.$catchall<T>>
  passthrough(): RenamedDto<S, Names, z.core.$loose>
  loose(): RenamedDto<S, Names, z.core.$loose>
  strict(): RenamedDto<S, Names, z.core.$strict>
  strip(): RenamedDto<S, Names, z.core.$strip>
  extend(unused: never): never
  extend<More extends z.core.$ZodLooseShape>(shape: More): RenamedDto<Extended<S, More>, Names, C>
  safeExtend(unused: never): never
  safeExtend<More extends z.core.$ZodLooseShape>(
    shape: z.SafeExtendShape<S, More> & Partial<Record<keyof S, z.core.SomeType>>,
  ): RenamedDto<Extended<S, More>, Names, C>
  merge(unused: never): never
  merge<Other extends z.ZodObject>(
    other: Other,
  ): RenamedDto<z.core.util.Extend<S, Other['shape']>, Names, Other['_zod']['config']>
  pick(unused: never): never
  pick<Keys extends Mask<S>>(mask: Known<Keys, S>): RenamedDto<Pick<S, Extract<keyof S, keyof Keys>>, Names, C>
  omit(unused: never): never
  omit<Keys extends Mask<S>>(mask: Known<Keys, S>): RenamedDto<Omit<S, Extract<keyof S, keyof Keys>>, Names, C>
  partial(unused: never): never
  partial<Keys extends Mask<S> = Required<Mask<S>>>(
    mask?: Known<Keys, S>,
  ): RenamedDto<{ [K in keyof S]: K extends keyof Keys ? z.ZodOptional<S[K]> : S[K] }, Names, C>
  exactPartial(unused: never): never
  exactPartial<Keys extends Mask<S> = Required<Mask<S>>>(
    mask?: Known<Keys, S>,
  ): RenamedDto<{ [K in keyof S]: K extends keyof Keys ? z.ZodExactOptional<S[K]> : S[K] }, Names, C>
  required(unused: never): never
  required<Keys extends Mask<S> = Required<Mask<S>>>(
    mask?: Known<Keys, S>,
  ): RenamedDto<{ [K in keyof S]: K extends keyof Keys ? z.ZodNonOptional<S[K]> : S[K] }, Names, C>
}
