// Loaded into each child before its own code. It answers the harness, and ends the child when the harness lets go.
import { readFileSync } from 'node:fs'

function peakKibibytes() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS
  // On Linux, maxRSS starts at the size of the parent.
  return Number(readFileSync('/proc/self/status', 'utf8').match(/VmHWM:\s*(\d+)/)[1])
}

process.on('message', (message) => {
  if (message !== 'usage') return
  const { user, system } = process.cpuUsage()
  const rss = process.memoryUsage.rss()
  // Only where the child was started with --expose-gc.
  globalThis.gc?.()
  const { heapUsed } = process.memoryUsage()
  process.send({ cpuMicroseconds: user + system, rss, heapUsed, peakRss: peakKibibytes() * 1024 })
})

// Unlike a signal, this lets Node write what --cpu-prof and --heap-prof have gathered.
process.on('disconnect', () => process.exit())
