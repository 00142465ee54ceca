import { NAMED_SOURCES, SOURCE_RULE, sourceUrl } from "../../src/config/firmware-settings.js";
import { codeOf, messageOf, RngateError } from "../../src/errors.js";
import { layoutOf } from "../../src/storage/layout.js";
import type { BoardType } from "../boards/index.js";
import type { FirmwareImage } from "../flash/flasher.js";
import { MAX_FIRMWARE_BYTES } from "./archive.js";
import { type DownloadOptions, download, PATIENCE, type Patience } from "./download.js";
import { readFirmwareAt } from "./local-file.js";
import { readReleaseFile } from "./release-file.js";
import { type Listing, MAX_INDEX_BYTES, parseReleaseIndex, requireHash } from "./release-index.js";
import { type CachedFirmware, ID_PATTERN, idOf, Shelf } from "./shelf.js";
import { parseVersion } from "./versions.js";

export type { CachedFirmware };

export interface FetchOptions extends Pick<DownloadOptions, "signal" | "progress"> {
  /** Default: the latest. */
  readonly version?: string | undefined;
}

export interface ImportOptions {
  /** The file's own name. */
  readonly name?: string | undefined;
  readonly board?: BoardType | undefined;
  readonly version?: string | undefined;
  readonly sha256?: string | undefined;
}

export interface LoadedFirmware {
  readonly image: FirmwareImage;
  readonly version: string | undefined;
  readonly entry: CachedFirmware;
  /** Why the source could not be asked for a newer one. */
  readonly stale?: string;
}

/** After these, what the cache holds will do. A wrong hash is not one of them. */
const SOURCE_FAULTS = [
  "firmware_source_unreachable",
  "firmware_source_refused",
  "firmware_index_invalid",
  "firmware_not_found",
];

/** Firmware under a config folder. Only `fetch` and `obtain` use the network. */
export class FirmwareCache {
  readonly #shelf: Shelf;
  readonly #source: string;
  readonly #patience: Patience;

  constructor(configFolder: string, source = "official", patience = PATIENCE) {
    const url = sourceUrl(source);
    if (!url) throw new RngateError("invalid_argument", `The firmware source ${SOURCE_RULE}.`);
    this.#shelf = new Shelf(layoutOf(configFolder).firmware);
    this.#source = url;
    this.#patience = patience;
  }

  list(): CachedFirmware[] {
    return this.#shelf.list();
  }

  remove(id: string): CachedFirmware {
    const entry = this.list().find((each) => each.id === id);
    if (!entry)
      throw new RngateError("firmware_not_cached", "The cache has no firmware of this id.");
    this.#shelf.remove(entry.id);
    return entry;
  }

  async fetch(board: BoardType, options: FetchOptions = {}): Promise<CachedFirmware> {
    const source = this.#sourceFor(board);
    const [file, { version, hash }] = await this.#lookUp(board, options);
    const known = this.list().find(({ id }) => id === idOf(board.file, hash));
    const kept = known && this.#shelf.read(known);
    if (kept && known.source === source && known.version === version) return known;

    const url = `${source}/download/${version}/${file}`;
    const limits = { maxBytes: MAX_FIRMWARE_BYTES, patience: this.#patience };
    const bytes = kept ?? (await download(url, { ...options, ...limits }));
    requireHash(bytes, hash, `${file} ${version}`);
    await readReleaseFile(bytes, { board, name: file });
    return this.#shelf.put(bytes, { file: board.file, version, source });
  }

  async import(bytes: Buffer, options: ImportOptions = {}): Promise<CachedFirmware> {
    const version = options.version === undefined ? undefined : parseVersion(options.version);
    if (options.sha256 !== undefined) requireHash(bytes, options.sha256, "This file");
    const { board } = await readReleaseFile(bytes, options);
    return this.#shelf.put(bytes, { file: board.file, version, source: undefined });
  }

  async importFile(path: string, options: ImportOptions = {}): Promise<CachedFirmware> {
    const { bytes, name, version } = readFirmwareAt(path, options.sha256);
    return this.import(bytes, { ...options, name, version: options.version ?? version });
  }

  /** By version or id, else the highest version that was imported or came from this source. */
  async load(board: BoardType, versionOrId?: string): Promise<LoadedFirmware> {
    const entry = this.#find(board, versionOrId);
    if (entry) return this.#open(board, entry);
    const what = versionOrId === undefined ? "firmware" : `firmware ${versionOrId}`;
    const message = `The cache has no ${what} for the ${board.label}. Fetch or import it: rngate rnode firmware --help.`;
    throw new RngateError("firmware_not_cached", message);
  }

  /** A named version from the cache if it is there. Else from the source, or failing that the cache. */
  async obtain(board: BoardType, options: FetchOptions = {}): Promise<LoadedFirmware> {
    const { version } = options;
    if (version !== undefined && ID_PATTERN.test(version)) return this.load(board, version);
    const cached = this.#find(board, version);
    const isWhole = cached && this.#shelf.read(cached) !== undefined;
    if (isWhole && version !== undefined) return this.#open(board, cached);
    try {
      return await this.#open(board, await this.fetch(board, options));
    } catch (error) {
      if (!isWhole || !SOURCE_FAULTS.includes(codeOf(error) ?? "")) throw error;
      return { ...(await this.#open(board, cached)), stale: messageOf(error) };
    }
  }

  #sourceFor(board: BoardType): string {
    const isMissing = board.communityOnly && this.#source === NAMED_SOURCES.official;
    return isMissing ? NAMED_SOURCES.community : this.#source;
  }

  async #lookUp(board: BoardType, { version, signal }: FetchOptions): Promise<[string, Listing]> {
    const wanted = version === undefined ? undefined : parseVersion(version);
    const release = wanted ? `download/${wanted}` : "latest/download";
    const url = `${this.#sourceFor(board)}/${release}/release.json`;
    const limits = { maxBytes: MAX_INDEX_BYTES, patience: this.#patience };
    const index = parseReleaseIndex(await download(url, { signal, ...limits }), url);
    for (const file of [board.file, board.communityFile]) {
      const listing = index.get(file);
      if (listing && (wanted === undefined || listing.version === wanted)) return [file, listing];
    }
    const message = `${url} lists no ${wanted ?? "firmware"} for the ${board.label} (${board.file}). Try another version or source.`;
    throw new RngateError("firmware_not_found", message);
  }

  #find(board: BoardType, versionOrId: string | undefined): CachedFirmware | undefined {
    if (versionOrId !== undefined && ID_PATTERN.test(versionOrId)) {
      return this.list().find(({ id }) => id === versionOrId);
    }
    const wanted = versionOrId === undefined ? undefined : parseVersion(versionOrId);
    const sources = [undefined, this.#sourceFor(board)];
    const usable = this.list().filter(({ file, source }) => {
      return file === board.file && sources.includes(source);
    });
    return usable.find(({ version }) => wanted === undefined || version === wanted);
  }

  async #open(board: BoardType, entry: CachedFirmware): Promise<LoadedFirmware> {
    const bytes = this.#shelf.read(entry);
    if (!bytes) {
      const message = `The cached ${entry.file} no longer has its SHA-256. Fetch or import it again.`;
      throw new RngateError("firmware_hash_mismatch", message);
    }
    const { image } = await readReleaseFile(bytes, { board, name: entry.file });
    return { image, version: entry.version, entry };
  }
}
