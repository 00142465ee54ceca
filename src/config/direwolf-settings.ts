import * as v from "valibot";
import { type Option, option } from "../schema/option.js";
import { Ptt, SoundCard } from "../system/contract.js";

/** Held to the root helper's own rule, so that a mistake shows with its line. */
function ruledBy<Value>(
  rule: v.GenericSchema<string>,
  must: string,
  base: Option<Value>,
): Option<Value> {
  const isAllowed = (value: Value): boolean => v.is(rule, value);
  // rnsd's format takes plughw:1,0 for a list of two.
  const rejoined = v.transform((written) => (Array.isArray(written) ? written.join(",") : written));
  const schema = v.pipe(v.unknown(), rejoined, base.schema, v.check(isAllowed, must));
  return { info: base.info, schema };
}

const CARDS = "such as plughw:1,0 or plughw:Device,0";
const WAYS = "vox, cm108, gpio:PIN, gpio:-PIN (active low), rts:/dev/PORT or dtr:/dev/PORT";

/** The `direwolf` section. Speed and call sign are those of the interface that uses the modem. */
export const direwolf = {
  sound_card: ruledBy(
    SoundCard,
    `must be the name of a sound card, ${CARDS}`,
    option.text({
      help: `On the SD image, the sound card of the KISS interface at tcp://127.0.0.1, ${CARDS}.`,
    }),
  ),
  ptt: ruledBy(
    Ptt,
    `must be ${WAYS}`,
    option.text({ help: `How its transmitter is keyed: ${WAYS}.`, default: "vox" }),
  ),
};
