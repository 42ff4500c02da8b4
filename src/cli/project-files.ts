export const projectFiles: Readonly<Record<string, string>> = {}
