import { expect } from "vitest";
import { Child, runToEnd } from "./child.js";
import { pythonTool } from "./python.js";

/** The reference's programs, run on one config folder. */
export function toolsIn(scope, folder) {
  const options = { env: { HOME: scope.folder() } };
  const command = (tool, args) => [pythonTool(tool), "--config", folder, ...args];
  return {
    start: (tool, ...args) => new Child(scope, command(tool, args), options),
    async run(tool, ...args) {
      const { code, stdout, stderr } = await runToEnd(scope, command(tool, args), options);
      expect(code, stdout + stderr).toBe(0);
      expect(stdout + stderr).not.toMatch(/Error|Traceback/);
      return stdout;
    },
    failing: (tool, ...args) => runToEnd(scope, command(tool, args), options),
  };
}
