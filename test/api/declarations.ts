import { join } from 'node:path'
import ts from 'typescript-5'

const options: ts.CompilerOptions = {
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  strict: true,
}
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed })
const inOrder = (one: string, other: string) => Number(one > other) - Number(one < other)

/** The statement that declares something at the top of its file, if it is declared there. */
function statementOf(declaration: ts.Node) {
  const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration
  return ts.isSourceFile(statement) || !ts.isSourceFile(statement.parent) ? undefined : statement
}

/** A statement with nothing in it that depends on its file's place. */
function print(statement: ts.Node) {
  return printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
    .replace(/^ *#private;\n/m, '')
    .replace(/;$/gm, '')
    .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2))
}

/** Reads a package's emitted declarations. `entries` gives the file of each entry point, inside `folder`. */
export function readDeclarations(folder: string, entries: Record<string, string>) {
  const program = ts.createProgram(
    Object.values(entries).map((file) => join(folder, file)),
    options,
  )
  const checker = program.getTypeChecker()
  const isOwn = ({ fileName }: ts.SourceFile) => join(fileName).startsWith(folder)
  const resolve = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  const statementsOf = ({ declarations = [] }: ts.Symbol) =>
    declarations.flatMap((each) => statementOf(each) ?? []).filter((each) => isOwn(each.getSourceFile()))

  const exported = new Set<ts.Symbol>()
  const undocumented: string[] = []

  function listExports(module: ts.Symbol, prefix = ''): string[] {
    const sorted = checker.getExportsOfModule(module).toSorted((one, other) => inOrder(one.name, other.name))
    return sorted.flatMap((alias) => {
      const [symbol, name] = [resolve(alias), prefix + alias.name]
      if (symbol.flags & ts.SymbolFlags.ValueModule) return listExports(symbol, `${name}.`)
      exported.add(symbol)
      if (symbol.getDocumentationComment(checker).length === 0) undocumented.push(name)
      const isType = !(symbol.flags & ts.SymbolFlags.Value) || alias.declarations?.some(ts.isTypeOnlyExportDeclaration)
      return [`// ${name}${isType ? ' (a type only)' : ''}\n${statementsOf(symbol).map(print).join('\n')}`]
    })
  }

  const sections = Object.entries(entries).map(([name, file]): [string, string[]] => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(folder, file)) as ts.SourceFile)
    return [`The exports of ${name}`, listExports(module as ts.Symbol)]
  })

  const reached = new Set(exported)
  function visit(node: ts.Node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    if (symbol && statementsOf(resolve(symbol)).length > 0) reached.add(resolve(symbol))
    node.forEachChild(visit)
  }
  // A set's iterator also gives what is added on the way.
  for (const symbol of reached) statementsOf(symbol).forEach(visit)
  const referenced = [...reached]
    .filter((symbol) => !exported.has(symbol))
    .map((symbol) => ({ name: symbol.name, text: statementsOf(symbol).map(print).join('\n') }))
    .sort((one, other) => inOrder(one.name, other.name) || inOrder(one.text, other.text))
  sections.push(['What those refer to, and is not exported', referenced.map(({ text }) => text)])

  const faults = () =>
    program
      .getSourceFiles()
      .filter(isOwn)
      .flatMap((file) => program.getSemanticDiagnostics(file))
      .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`)
  return { sections, undocumented, faults }
}
