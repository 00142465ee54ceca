import type { Node } from "./tree.js";

/** A comment must stay on its line in the other format too. */
function oneLine(comment: string): string {
  return comment.replace(/[^\P{Cc}\t]|[\p{Zl}\p{Zp}]/gu, " ").trimEnd();
}

export function commentLines(comments: readonly string[], indent: string): string[] {
  return comments.map((comment) => (comment === "" ? "" : indent + oneLine(comment)));
}

export function commentBeside(node: Node): string {
  return node.beside === undefined ? "" : `  ${oneLine(node.beside)}`;
}

export function commentOut(lines: readonly string[], indent: string): string[] {
  const comments = lines.map((line) => `# ${line.replace(indent, "")}`);
  return commentLines(comments, indent);
}
