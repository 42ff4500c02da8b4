import type { AppParts } from './app-parts.js'

interface ExpiringTable {
  prepare(): Promise<void>
  prune(stopping: AbortSignal): Promise<void>
}

/** Makes a table at start-up, and deletes its expired rows then and every `interval` ms until shutdown. */
export function keepPruned({ life, report }: AppParts, name: string, table: ExpiringTable, interval: number): void {
  let timer: NodeJS.Timeout | undefined
  let pruning: Promise<void> | undefined
  const prune = () => {
    pruning ??= table
      .prune(life.stopping)
      .catch(report)
      .finally(() => {
        pruning = undefined
      })
  }
  life.add({
    name,
    async start() {
      await table.prepare()
      prune()
      timer = setInterval(prune, interval).unref()
    },
    stop() {
      clearInterval(timer)
      return pruning
    },
  })
}
