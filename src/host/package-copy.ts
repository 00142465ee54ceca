import { cpSync, existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { RngateError } from "../errors.js";

interface Manifest {
  readonly files?: readonly string[];
  readonly dependencies?: Record<string, string>;
  readonly optionalDependencies?: Record<string, string>;
  readonly peerDependencies?: Record<string, string>;
}

/** A package where it is now, and where its copy goes. */
interface Move {
  readonly from: string;
  readonly to: string;
}

function manifestIn(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}

/** Where Node would look for a package from `folder`, nearest first. */
function placesFor(name: string, folder: string): string[] {
  const above = dirname(folder) === folder ? [] : placesFor(name, dirname(folder));
  return [join(folder, "node_modules", name), ...above];
}

/** Lays out what `root` needs to run, as npm does: at the top, unless another version is there. */
function planDependencies(root: Move): Move[] {
  const moves = [root];
  const sourceAt = new Map<string, string>();
  for (const { from, to } of moves) {
    const { dependencies = {}, optionalDependencies = {}, peerDependencies } = manifestIn(from);
    const wanted = { ...dependencies, ...optionalDependencies, ...peerDependencies };
    for (const name of Object.keys(wanted)) {
      const found = placesFor(name, from).find((place) => existsSync(join(place, "package.json")));
      if (!found && name in dependencies && !(name in optionalDependencies)) {
        const message = `${from} needs the package ${name}, which is not installed. Run npm ci.`;
        throw new RngateError("package_missing", message);
      }
      if (!found) continue;
      const source = realpathSync(found);
      const taken = placesFor(name, to).find((place) => sourceAt.has(place));
      if (taken && sourceAt.get(taken) === source) continue;
      const place = join(taken ? to : root.to, "node_modules", name);
      sourceAt.set(place, source);
      moves.push({ from: source, to: place });
    }
  }
  return moves.slice(1);
}

/**
 * Copies an installed package or a built checkout with its run-time dependencies, and nothing else.
 * It needs neither npm nor a network.
 */
export function copyPackage(from: string, to: string): void {
  const dependencies = planDependencies({ from, to });
  for (const name of ["package.json", "LICENSE", ...(manifestIn(from).files ?? [])]) {
    cpSync(join(from, name), join(to, name), { recursive: true, dereference: true });
  }
  for (const move of dependencies) {
    const filter = (path: string): boolean => basename(path) !== "node_modules";
    cpSync(move.from, move.to, { recursive: true, dereference: true, filter });
  }
}
