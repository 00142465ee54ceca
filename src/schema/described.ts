import * as v from "valibot";

/** Gives a schema the text that the API's description shows for it. */
export function described<Given extends v.GenericSchema>(schema: Given, text: string): Given {
  return v.pipe(schema, v.description(text)) as unknown as Given;
}
