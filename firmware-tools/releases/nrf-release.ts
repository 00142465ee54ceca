import { createHash } from "node:crypto";
import * as v from "valibot";
import type { NrfImage } from "../flash/flasher.js";
import { checkNrfImage } from "../flash/nrf-image.js";
import { type Files, invalidFirmware } from "./archive.js";

const MAX_MANIFEST_BYTES = 8192;
const FileName = v.pipe(v.string(), v.maxLength(100));
const Manifest = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    manifest: v.looseObject({
      application: v.optional(v.object({ bin_file: FileName, dat_file: FileName })),
    }),
  }),
);
/** Writing one of these wrongly takes a debug probe to undo. */
const NOT_APPLICATIONS = ["bootloader", "softdevice", "softdevice_bootloader"];

export function readNrfRelease(
  files: Files,
  manifestFile: Buffer,
): { image: NrfImage; stem: string } {
  const text = manifestFile.toString("utf8", 0, MAX_MANIFEST_BYTES).replace(/^\uFEFF/, "");
  const parsed = v.safeParse(Manifest, text);
  if (!parsed.success) throw invalidFirmware("its manifest.json is damaged");
  const { manifest } = parsed.output;
  if (!manifest.application || NOT_APPLICATIONS.some((part) => manifest[part])) {
    throw invalidFirmware("it is a bootloader or SoftDevice, and only applications are written");
  }
  const { bin_file, dat_file } = manifest.application;
  const [application, initPacket] = [files.get(bin_file), files.get(dat_file)];
  if (!application || !initPacket) {
    throw invalidFirmware(`the zip lacks ${application ? dat_file : bin_file}`);
  }
  const firmwareHash = createHash("sha256").update(application).digest();
  const image = { kind: "nrf", chip: "nrf52840", application, initPacket, firmwareHash } as const;
  checkNrfImage(image);
  return { image, stem: bin_file.replace(/\.bin$/, "") };
}
