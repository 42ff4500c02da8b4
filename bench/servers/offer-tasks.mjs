/** Runs and times the given functions as the harness asks for them. What they return must be JSON. */
export function offerTasks(tasks) {
  process.on('message', async ({ task, argument }) => {
    if (task === undefined) return
    const began = performance.now()
    const result = await tasks[task](argument)
    process.send({ milliseconds: performance.now() - began, result })
  })
  process.send('ready')
}
