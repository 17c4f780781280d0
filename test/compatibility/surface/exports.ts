import ts from "typescript";
import type { Build } from "../build.ts";

const declarationsOf = (module: string) => module.replace(/\.js$/, ".d.ts");

/** The members that the package declares, without those of `Error` or `string`. */
function membersOf(program: ts.Program, type: ts.Type) {
  const isBuiltIn = (node: ts.Node) =>
    program.isSourceFileDefaultLibrary(node.getSourceFile()) ||
    node.getSourceFile().fileName.includes("/@types/");
  return type
    .getProperties()
    .filter(({ name, declarations }) => !name.startsWith("#") && !declarations?.some(isBuiltIn))
    .map(({ name }) => name);
}

function typesOf(program: ts.Program, module: string) {
  const checker = program.getTypeChecker();
  const file = program.getSourceFile(declarationsOf(module)) as ts.SourceFile;
  return checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol).flatMap((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (!(symbol.flags & ts.SymbolFlags.Type)) return [];
    const members = membersOf(program, checker.getDeclaredTypeOfSymbol(symbol));
    return [exported.name, ...members.map((member) => `${exported.name}.${member}`)];
  });
}

/** A line for each value that a module exports, for each type, and for each member of a type or class. */
export async function listExports({ modules }: Build) {
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, strict: true, types: [] };
  const program = ts.createProgram(Object.values(modules).map(declarationsOf), options);
  const lines: string[] = [];
  for (const [name, module] of Object.entries(modules)) {
    const values = Object.entries(await import(module));
    lines.push(...values.map(([exported, value]) => `${name} ${typeof value} ${exported}`));
    lines.push(...typesOf(program, module).map((type) => `${name} type ${type}`));
  }
  return lines;
}
