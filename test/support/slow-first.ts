import { BaseSequencer, type TestSpecification } from 'vitest/node'

// Their files are short to read, so Vitest would start them last, and one worker would go on long after the others.
const slow =
  /\/test\/((package|faults|project|cli|examples|properties|jobs)\/[^/]+|.*\/(random|shutdown|writing)\.test\.ts)$/

/** Starts first the files that run installs, compilers and other processes. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isSlow = (file: TestSpecification) => Number(slow.test(file.moduleId))
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a))
  }
}
