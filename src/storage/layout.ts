import { join } from "node:path";

/** Where things are in a config folder. Only `storage` is shared with rnsd. */
export interface Layout {
  readonly identity: string;
  readonly identityCopy: string;
  /** Which network identity was used last. */
  readonly networkIdentityRecord: string;
  readonly state: string;
  readonly paths: string;
  readonly announcing: string;
  readonly blackholes: string;
  readonly discovered: string;
  readonly statistics: string;
  /** Where `rnstatus -d` looks for them. */
  readonly discoveredForTools: string;
  readonly ratchets: string;
  /** Where rncp keeps its own, so that the address stays the same. */
  readonly copyIdentity: string;
  /** The folder of `rngate cp --listen` as an attached program. */
  readonly copyFolder: string;
  readonly controlSocket: string;
  readonly configHistory: string;
  /** There only while a change of config may still be undone. */
  readonly configRollback: string;
  /** What restores of a backup have replaced, a folder for each. */
  readonly replaced: string;
  /** The keys that sign RNodes, and those whose signatures are trusted. */
  readonly rnodeKeys: string;
  /** What is remembered of boards, and of jobs on them that were cut off. */
  readonly rnodeBoards: string;
  readonly rnodeBackups: string;
  /** The cache of RNode firmware. */
  readonly firmware: string;
  /** The list last fetched from a source, whose identity hash is given in hex. */
  blackholesFrom(source: string): string;
}

export function layoutOf(folder: string): Layout {
  const state = join(folder, "state");
  return {
    identity: join(folder, "storage", "transport_identity"),
    identityCopy: join(state, "identity.json"),
    networkIdentityRecord: join(state, "network-identity.json"),
    state,
    paths: join(state, "paths"),
    announcing: join(state, "announcing.json"),
    blackholes: join(state, "blackholes.json"),
    discovered: join(state, "discovered.json"),
    statistics: join(state, "statistics.json"),
    discoveredForTools: join(folder, "storage", "discovery", "interfaces"),
    ratchets: join(state, "ratchets"),
    copyIdentity: join(folder, "storage", "identities", "rncp"),
    copyFolder: join(state, "cp"),
    controlSocket: join(state, "control.sock"),
    configHistory: join(state, "config-history"),
    configRollback: join(state, "config-rollback.json"),
    replaced: join(folder, "replaced"),
    rnodeKeys: join(state, "rnode-keys"),
    rnodeBoards: join(state, "rnode-boards"),
    rnodeBackups: join(state, "rnode-backups"),
    firmware: join(state, "firmware"),
    blackholesFrom: (source) => join(state, `blackholes-${source}.json`),
  };
}
