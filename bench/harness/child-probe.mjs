// Loaded into each child before its own code. It answers the harness, and ends the child when the harness lets go.
process.on('message', (message) => {
  if (message !== 'usage') return
  const { user, system } = process.cpuUsage()
  const { rss, heapUsed } = process.memoryUsage()
  process.send({ cpuMicroseconds: user + system, rss, heapUsed, peakRss: process.resourceUsage().maxRSS * 1024 })
})

// Unlike a signal, this lets Node write what --cpu-prof and --heap-prof have gathered.
process.on('disconnect', () => process.exit())
