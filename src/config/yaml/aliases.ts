import { type Alias, type Document, isAlias, visit, type Node as YamlNode } from "yaml";

export interface Aliases {
  readonly count: number;
  readonly targets: ReadonlyMap<Alias, YamlNode>;
  /** The anchored nodes that some alias stands for. */
  readonly used: ReadonlySet<YamlNode>;
}

/** Resolves all aliases in one pass, where the library would make one pass for each. */
export function findAliases(document: Document): Aliases {
  const anchors = new Map<string, YamlNode>();
  const targets = new Map<Alias, YamlNode>();
  let count = 0;
  visit(document, {
    Node(_key, node) {
      if (isAlias(node)) {
        count++;
        const target = anchors.get(node.source);
        if (target) targets.set(node, target);
      } else if (node.anchor) {
        anchors.set(node.anchor, node);
      }
    },
  });
  return { count, targets, used: new Set(targets.values()) };
}
